"""Start child processes, restart one that dies, and leave none behind."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from service.embedded import guardian

_GRACE_SECONDS = 10.0
# A child that lived this long was healthy, and is restarted at once.
_SETTLED_SECONDS, _LONGEST_PAUSE = 10.0, 10.0

logger = logging.getLogger(__name__)


@dataclass
class Child:
    """`options` are passed to `subprocess.Popen`."""

    name: str
    command: Sequence[str]
    options: dict[str, Any] = field(default_factory=dict)
    process: subprocess.Popen[bytes] | None = None
    started: float = 0.0
    quick_deaths: int = 0


class Supervisor:
    """`scratch` is removed once everything has stopped."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.children: list[Child] = []
        self._guardian = self._start_guardian()

    def start(self, child: Child) -> None:
        self.children.append(child)
        self._spawn(child)

    def tend(self) -> None:
        """Call often. Each quick death doubles the pause before the next start."""
        if self._guardian.poll() is not None:
            self._release_guardian()
            self._guardian = self._start_guardian()
            for child in self.children:
                self._tell("+", child)
        now = time.monotonic()
        for child in self.children:
            if child.process is None:
                if now >= child.started:
                    self._spawn(child)
            elif (code := child.process.poll()) is not None:
                logger.warning(
                    "The %s exited with code %d, and will be restarted.", child.name, code
                )
                self._sweep_up(child)
                quick = now - child.started < _SETTLED_SECONDS
                child.quick_deaths = child.quick_deaths + 1 if quick else 0
                child.started = now + min(_LONGEST_PAUSE, 0.25 * (2**child.quick_deaths - 1))

    def stop(self) -> None:
        """The first child goes last, since the others may need it to finish cleanly."""
        for group in (self.children[1:], self.children[:1]):
            running = [child.process for child in group if child.process]
            for process in running:
                process.terminate()
            deadline = time.monotonic() + _GRACE_SECONDS
            for process in running:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(0, deadline - time.monotonic()))
            for child in group:
                self._sweep_up(child)
        self._release_guardian()

    def _spawn(self, child: Child) -> None:
        assert self._guardian.stdin
        pipe = self._guardian.stdin.fileno()
        child.process = subprocess.Popen(
            child.command,
            stdin=subprocess.DEVNULL,
            # This keeps Ctrl-C from it, and lets its whole tree be ended at once.
            start_new_session=True,
            # It reports itself, since a signal may stop the supervisor before it learns the id.
            preexec_fn=lambda: os.write(pipe, b"+%d\n" % os.getpid()),
            **child.options,
        )
        child.started = time.monotonic()

    def _sweep_up(self, child: Child) -> None:
        if child.process:
            with suppress(OSError):
                os.killpg(child.process.pid, signal.SIGKILL)
            child.process.wait()
            self._tell("-", child)
            child.process = None

    def _start_guardian(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-I", "-S", guardian.__file__, str(self._scratch)]
        return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)

    def _tell(self, change: str, child: Child) -> None:
        if child.process and self._guardian.stdin:
            with suppress(BrokenPipeError):
                self._guardian.stdin.write(f"{change}{child.process.pid}\n".encode())

    def _release_guardian(self) -> None:
        self._guardian.communicate()
