"""What the store refuses. Each message is written for the user."""


class NotFound(LookupError):
    """No such thing exists for this owner. `what` is `job`, `dataset` and so on."""

    def __init__(self, what: str, message: str) -> None:
        super().__init__(message)
        self.what = what


class Conflict(Exception):
    """The change clashes with something that exists."""


class LeaseLost(Exception):
    """The job was cancelled, or has passed to another attempt. Nothing was written."""


class WrongSchema(Exception):
    """The database is not at the version that this code uses."""


class BadBackup(Exception):
    """The file cannot be restored. Nothing was written."""
