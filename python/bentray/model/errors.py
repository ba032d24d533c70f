"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that bentray cannot use. The message names the value, the rule and the fix."""
