"""The error that users are meant to read."""


class TmdashError(ValueError):
    """A problem the user can mend. The message names the cause and is shown as it is."""


class MethodError(TmdashError):
    """A user's method failed. It would fail again until its source changes."""
