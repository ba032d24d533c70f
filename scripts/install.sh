# Sourced by demo.sh and test.sh: defines install_bentray, which builds it into .venv.

# Takes the names of extras, such as "test", and leaves the environment active.
install_bentray() {
  local python="${PYTHON:-python3}"
  if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
    echo "bentray needs Python 3.10 or later. Set PYTHON to name one." >&2
    exit 1
  fi
  if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
    "$python" -m venv --clear .venv
  fi
  export VIRTUAL_ENV="$PWD/.venv" PATH="$PWD/.venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
  unset PYTHONPATH

  # The build tools stay in the environment, so a second run compiles only what has changed.
  echo "Building bentray into .venv. The first time takes a few minutes."
  python -m pip install --quiet --upgrade scikit-build-core pybind11 cmake ninja
  SKBUILD_BUILD_DIR=build/venv python -m pip install --quiet --no-build-isolation --no-deps .
  # Others' packages may be built from source too, each in isolation with its own build tools.
  local IFS=,
  python -m pip install --quiet "bentray${1:+[$*]}"
}
