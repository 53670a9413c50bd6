"""The exceptions that mean "the input is at fault"."""

from pathlib import Path


class InputError(ValueError):
    """A file, series, option or study cannot be used. The message names the cause and the remedy."""


class DamagedFile(InputError):
    """A file that the workflow stored is not as it was written."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path} is damaged ({cause})")
        self.path = path
