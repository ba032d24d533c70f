#!/usr/bin/env bash
# Builds bentray into .venv and runs the demo, which writes to demo/.
set -euo pipefail
cd "$(dirname "$0")"
source scripts/install.sh

install_bentray
bentray demo -o demo "$@"
