"""Loading the compiled core, and with it OpenMP."""

import importlib
import os
from pathlib import Path

# By default GNU OpenMP's threads spin for milliseconds while they wait for each other. When another
# program holds one of the cores, that makes a solve five to ten times slower.
_SPINS = "1000"


def load_core() -> None:
    """OpenMP reads its settings once, as it is loaded, so the environment is then put back."""
    is_left_to_us = not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
    if is_left_to_us:
        os.environ["GOMP_SPINCOUNT"] = _SPINS
    try:
        importlib.import_module("bentray._core")
    except ModuleNotFoundError:
        raise ImportError(
            f"{Path(__file__).parent} has no compiled core for this Python. If it is a checkout, "
            "install it with `pip install .`, and keep its folder python/ off Python's path."
        ) from None
    finally:
        if is_left_to_us:
            del os.environ["GOMP_SPINCOUNT"]


load_core()
