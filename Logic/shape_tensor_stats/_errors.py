"""The one error and the one warning that users see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something was assumed, dropped or repaired, or a result needs care."""
