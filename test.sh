#!/usr/bin/env bash
# Builds bentray into .venv and runs every test. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")"
source scripts/install.sh

export SKBUILD_CMAKE_DEFINE="BENTRAY_TESTS=ON;BENTRAY_WERROR=${BENTRAY_WERROR:-OFF}"
install_bentray ".[test]"
ctest --test-dir build/venv --output-on-failure --no-tests=error
python -m pytest "$@"
