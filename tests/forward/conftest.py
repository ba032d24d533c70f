import pytest

from bentray import _core


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request, monkeypatch):
    """Each build of the packet kernel that this processor can run."""
    monkeypatch.setenv("BENTRAY_SIMD", request.param)
    assert _core.instruction_set() == request.param
    return request.param
