"""What the loop asks of any prior."""

from typing import Any, Protocol

from bentray.model.arrays import Floats


class Prior(Protocol):
    """Minus the log probability of an image's values, in the units of the picks' loss.

    Its Hessian has the form that its solver needs, so that is no part of this interface.
    """

    @property
    def alpha(self) -> float:
        """The weight of its penalty; 0 if it has none."""

    @property
    def has_limits(self) -> bool:
        """Whether it costs more beyond some limits, so that a Newton step may overshoot."""

    def value(self, values: Floats) -> float: ...

    def gradient(self, values: Floats) -> Floats: ...

    def state(self) -> Any:  # noqa: ANN401
        """What the picks have chosen of it, fit for JSON."""

    def restored(self, state: Any) -> "Prior": ...  # noqa: ANN401
