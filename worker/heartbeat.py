"""The thread that keeps a running job's lease, saves its progress, and notices a cancel."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from types import TracebackType
from typing import Self

from store import leases
from store.database import UNAVAILABLE, Database
from store.errors import LeaseLost
from store.jobs import Failure, Job
from worker.limits import limit_of
from worker.settings import Settings

_BEAT = 0.3
# Code that ignores a stop for this many leases is stuck; only ending its process frees the worker.
_LEASES_TO_STOP = 2
# Code that keeps Python's lock silences this thread too. The system ends a process that computes
# for this many leases without a beat, by when the job has long been someone else's.
_LEASES_OF_SILENCE = 4

# Kept from job to job. It starts on first use, and so after the fork.
_thread = ThreadPoolExecutor(1, "heartbeat")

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
        self.is_cut_off = False
        self._done = threading.Event()

    def progress(self, fraction: float) -> None:
        """The `Progress` that models call."""
        if self._stopped:
            raise Interrupted
        if fraction > self._fraction:
            self._fraction = min(1.0, float(fraction))

    def __enter__(self) -> Self:
        self._wind_watchdog()
        # With the caller's context, so that what it logs carries the job's id.
        self._beating = _thread.submit(copy_context().run, self._beat)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        self._done.set()
        try:
            self._beating.result()
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    def _wind_watchdog(self) -> None:
        signal.setitimer(signal.ITIMER_VIRTUAL, _LEASES_OF_SILENCE * self._settings.lease_seconds)

    def _beat(self) -> None:
        deadline = time.monotonic() + self._settings.max_run_seconds
        while not self._done.wait(_BEAT):
            self._wind_watchdog()
            try:
                if self._give_up(deadline):
                    break
                leases.renew(
                    self._database, self._job, self._fraction, self._settings.lease_seconds
                )
                self.is_cut_off = False
            except LeaseLost:
                break
            except UNAVAILABLE as error:
                if not self.is_cut_off:
                    logger.warning("Cannot renew the lease for now: %s", error)
                self.is_cut_off = True
        self._stopped = True
        if not self._done.wait(_LEASES_TO_STOP * self._settings.lease_seconds):
            logger.error("The job did not stop when told to; ending its process.")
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
