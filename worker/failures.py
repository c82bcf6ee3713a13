"""What an exception means for the job that raised it."""

import logging

from models.core.errors import InputError, ModelError
from store.jobs import Failure
from worker.limits import limit_of
from worker.settings import Settings

logger = logging.getLogger(__name__)


class JobFailed(Exception):
    def __init__(self, failure: Failure, message: str) -> None:
        super().__init__(message)
        self.failure = failure


def explain(error: Exception, settings: Settings) -> tuple[Failure, str]:
    if isinstance(error, JobFailed):
        return error.failure, str(error)
    if isinstance(error, InputError):
        return Failure.INVALID_INPUT, str(error)
    if isinstance(error, ModelError):
        return Failure.MODEL, str(error)
    if isinstance(error, MemoryError):
        limit = limit_of(settings, "max_memory_bytes")
        return Failure.LIMIT, f"The run needed too many bytes of memory; {limit}."
    logger.error("The job met a fault in Instar.", exc_info=error)
    message = f"A fault in Instar ({type(error).__name__}). The worker's log has the details."
    return Failure.INTERNAL, message
