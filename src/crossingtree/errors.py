"""The exceptions that mean "the input is at fault"."""

from pathlib import Path


class InputError(ValueError):
    """A file, series, option or study cannot be used. The message names the cause and the remedy.

    Example:
        >>> import crossingtree
        >>> crossingtree.verdict([1.0, float("nan"), 2.0])
        Traceback (most recent call last):
        crossingtree.errors.InputError: observation 2 is missing; drop the missing values first
    """


class DamagedFile(InputError):
    """A file that the workflow stored is not as it was written."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path} is damaged ({cause})")
        self.path = path
