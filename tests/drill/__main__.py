"""Break a running Instar in many ways, and check that no job is lost, stuck or finished twice."""

import argparse
import logging
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from service.cli.interrupts import interrupt_on_signals

_NAMES = ("embedded", "cluster")


def drill(name, full):
    from tests.drill.programme import Programme
    from tests.drill.setups import SET_UPS

    # The supervisors would report each death that the drill causes.
    logging.disable(logging.WARNING)
    folder = Path(tempfile.mkdtemp(prefix="instar-drill-"))
    # PostgreSQL may run as another user.
    folder.chmod(0o711)
    try:
        with ExitStack() as cleanup:
            programme = Programme(name, SET_UPS[name](folder, cleanup))
            programme.run(full)
    except BaseException:
        print(f"{name}: FAILED. The logs are in {folder}.", flush=True)
        raise
    shutil.rmtree(folder)
    print(f"{name}: {programme.passed} passed, 0 failed, {programme.skipped} skipped")


def main():
    parser = argparse.ArgumentParser("python -m tests.drill", description=__doc__)
    parser.add_argument("--full", action="store_true", help="2,000 jobs, and each fault repeatedly")
    parser.add_argument("--only", choices=_NAMES, help="one set-up; by default both, side by side")
    options = parser.parse_args()
    interrupt_on_signals()
    if options.only:
        return drill(options.only, options.full)
    command = [sys.executable, "-m", "tests.drill", *sys.argv[1:], "--only"]
    drills = [subprocess.Popen([*command, name]) for name in _NAMES]
    try:
        codes = [process.wait() for process in drills]
    finally:
        for process in drills:
            process.terminate()
            process.wait()
    return int(any(codes))


if __name__ == "__main__":
    sys.exit(main())
