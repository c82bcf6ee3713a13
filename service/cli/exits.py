"""Exit codes, which tell a scheduler whether trying again could help."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    JOB_FAILED = 1
    BAD_INPUT = 2
    UNAVAILABLE = 3
    STILL_RUNNING = 4
    DISMISSED = 5


class Failed(Exception):
    """Ends the command with a message and no traceback."""

    def __init__(self, code: Exit, message: str) -> None:
        super().__init__(message)
        self.code = code
