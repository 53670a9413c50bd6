"""The one exception that means "the input is at fault"."""


class InputError(ValueError):
    """A file, series, option or study cannot be used. The message names the cause and the remedy."""
