#!/usr/bin/env bash
# Builds bentray into .venv and runs every test. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")"
source scripts/install.sh

export SKBUILD_CMAKE_DEFINE="BENTRAY_TESTS=ON;BENTRAY_WERROR=${BENTRAY_WERROR:-OFF}"
install_bentray test
ctest --test-dir build/venv --output-on-failure --no-tests=error

# A process on each core takes whole files, since the tests of a file share costly fixtures. Those
# that need several threads ask for them, and must not spin while they wait for a busy core.
export OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive
python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile "$@"
