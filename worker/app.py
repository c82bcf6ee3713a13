"""The Celery worker: a main process that takes messages, and forked children that run jobs."""

import mmap
import os
import resource
import signal
import socket
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
from celery import signals
from kombu.transport.virtual import QoS

import models
from worker import build
from worker.broker import LANES, TASK, Broker
from worker.execution import Runner
from worker.settings import Settings

_REPORT_EVERY = 2.0
# A child that a large job has left this big is replaced, which returns its memory.
_REPLACE_ABOVE_KB = 2_000_000


def run_worker(settings: Settings, concurrency: int) -> int:
    broker = Broker(settings)
    # One byte shared with every child, since as a rule only the main process is told to stop.
    closing, terminated = mmap.mmap(-1, 1), threading.Event()
    # Before the fork, so that the children share the memory and start at once.
    for process in models.processes().values():
        process.scenario.model_rebuild()
    build.software()

    @cache
    def runner() -> Runner:
        _cap_memory(settings.max_memory_bytes)
        name = f"{socket.gethostname()}:{os.getpid()}"
        return Runner(settings, broker, name, lambda: bool(closing[0]) or terminated.is_set())

    def run(job_id: str) -> None:
        # A service manager may signal every process at once. Left to Celery, that ends a child
        # on the spot, which would cost its job an attempt.
        usual = signal.signal(signal.SIGTERM, lambda *_: terminated.set())
        try:
            runner().run(job_id)
        finally:
            signal.signal(signal.SIGTERM, usual)
        if terminated.is_set():
            terminated.clear()
            signal.raise_signal(signal.SIGTERM)

    def on_ready(sender: Any, **_: Any) -> None:
        broker.report_worker()
        sender.timer.call_repeatedly(_REPORT_EVERY, broker.report_worker)

    def on_closing(**_: Any) -> None:
        closing[0] = 1

    broker.celery.task(name=TASK)(run)
    # The scheduler restores messages. With the broker away, kombu would dump them to a file.
    QoS.restore_at_shutdown = False
    # With any receiver here, Celery leaves logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(on_closing, weak=False)
    worker = broker.celery.Worker(
        hostname=f"instar-{os.getpid()}@{socket.gethostname()}",
        concurrency=concurrency,
        queues=list(LANES),
        max_memory_per_child=_REPLACE_ABOVE_KB,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _cap_memory(allowance: int) -> None:
    """Make an allocation past the limit raise `MemoryError`. Only Linux enforces this."""
    if sys.platform == "linux":
        # Arrow's own allocator reserves a gigabyte at a time, which would count as used.
        pa.set_memory_pool(pa.system_memory_pool())
        in_use = int(Path("/proc/self/statm").read_text().split()[5]) * mmap.PAGESIZE
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        soft = in_use + allowance
        soft = soft if hard == resource.RLIM_INFINITY else min(soft, hard)
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
