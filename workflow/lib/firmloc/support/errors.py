"""The errors that firmloc raises on purpose."""


class FirmlocError(Exception):
    """A fault whose message is meant for the user, and needs no traceback."""


class InputError(FirmlocError, ValueError):
    """A config or data file cannot be used. The message names the file, the place and the cure."""


class AccuracyError(FirmlocError, ArithmeticError):
    """The stationary law cannot be computed to its stated accuracy."""
