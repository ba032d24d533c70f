"""`python -m bentray` is the `bentray` command."""

import sys

from bentray.cli import main

if __name__ == "__main__":
    sys.exit(main())
