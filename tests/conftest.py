import signal
import warnings
from pathlib import Path

import pytest

# A background job ignores Ctrl-C, and so would the children that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data, kept beside the checkout and never in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the validation data are not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture
def obspy():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of its own imports, and of every SEG-2 file
        yield pytest.importorskip("obspy")
