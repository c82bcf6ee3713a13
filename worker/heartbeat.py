"""The thread that keeps a running job's lease, saves its progress, and notices a cancel."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import Self

from store import leases
from store.database import UNAVAILABLE, Database
from store.errors import LeaseLost
from store.jobs import Failure, Job
from worker.limits import limit_of
from worker.settings import Settings

_BEAT = 0.3
# Code that ignores a stop for this long is stuck, and only ending its process frees the worker.
_PATIENCE = 30.0

logger = logging.getLogger(__name__)


class Interrupted(BaseException):
    """Unwinds a run. It is no `Exception`, so that a fit cannot take it for a failed trial."""


class Heartbeat:
    """`is_closing` tells when the worker is shutting down and should hand the job back."""

    def __init__(
        self, database: Database, job: Job, settings: Settings, is_closing: Callable[[], bool]
    ) -> None:
        self._database, self._job, self._settings = database, job, settings
        self._is_closing = is_closing
        self._fraction = job.progress
        self._stopped = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)

    def progress(self, fraction: float) -> None:
        """The `Progress` that models call."""
        if self._stopped:
            raise Interrupted
        if fraction > self._fraction:
            self._fraction = min(1.0, float(fraction))

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        self._done.set()
        self._thread.join()

    def _beat(self) -> None:
        deadline = time.monotonic() + self._settings.max_run_seconds
        while not self._done.wait(_BEAT):
            try:
                if self._give_up(deadline):
                    break
                leases.renew(
                    self._database, self._job, self._fraction, self._settings.lease_seconds
                )
            except LeaseLost:
                break
            except UNAVAILABLE as error:
                logger.warning("Could not renew the lease of job %s: %s", self._job.id, error)
        self._stopped = True
        if not self._done.wait(_PATIENCE):
            logger.error("Job %s did not stop when told to; ending its process.", self._job.id)
            os._exit(1)

    def _give_up(self, deadline: float) -> bool:
        """End the attempt from here, so that it takes effect even if the model never returns."""
        if self._is_closing():
            with suppress(*UNAVAILABLE):
                leases.release(self._database, self._job)
            return True
        if time.monotonic() > deadline:
            message = (
                f"The run took too many seconds; {limit_of(self._settings, 'max_run_seconds')}."
            )
            leases.fail(self._database, self._job, Failure.LIMIT, message)
            return True
        return False
