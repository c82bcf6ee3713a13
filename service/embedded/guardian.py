"""Outlive the supervisor just long enough to end what it started, even after a SIGKILL.

Run as a script, with the folder to remove as its argument. It reads `+PID` and `-PID` lines, each
naming a process that leads a group; the pipe closes when the supervisor is gone.
"""

import os
import shutil
import signal
import sys
import time

_GRACE_SECONDS = 3.0


def _signal(target: int, number: int) -> bool:
    try:
        os.kill(target, number)
    except OSError:
        return False
    return True


def main(scratch: str) -> None:
    leaders: set[int] = set()
    for line in sys.stdin:
        (leaders.add if line[0] == "+" else leaders.discard)(int(line[1:]))
    for leader in leaders:
        _signal(leader, signal.SIGTERM)
    deadline = time.monotonic() + _GRACE_SECONDS
    while time.monotonic() < deadline and any(_signal(leader, 0) for leader in leaders):
        time.sleep(0.05)
    for leader in leaders:
        _signal(-leader, signal.SIGKILL)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
