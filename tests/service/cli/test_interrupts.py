import subprocess
import sys

import pytest

from tests.support.deployment import ROOT

SCRIPT = """
import os, signal, time
from service.cli.interrupts import interrupt_on_signals

def stop():
    signal.raise_signal(signal.SIGTERM)

class Finalised:
    __del__ = staticmethod(stop)

interrupt_on_signals()
os.register_at_fork(after_in_parent=stop)
try:
    {moment}
    time.sleep(30)
except KeyboardInterrupt:
    stop()
    print("cleaned up")
"""


@pytest.mark.parametrize("moment", ["stop()", "Finalised()", "os.fork() or os._exit(0)"])
def test_a_signal_unwinds_once_whenever_it_comes(moment):
    # From 3.12, a fork warns of threads, and counts the timer that starts just after it.
    quiet = "ignore:This process:DeprecationWarning"
    command = [sys.executable, "-W", quiet, "-c", SCRIPT.format(moment=moment)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    assert (done.stdout, done.stderr) == ("cleaned up\n", "")
