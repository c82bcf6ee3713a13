import signal
import subprocess

import pytest

from service.embedded.supervisor import Child, Supervisor
from tests.support.api import PATIENCE


def test_a_child_is_ended_even_if_a_signal_comes_while_it_is_being_started(tmp_path, monkeypatch):
    supervisor, started, popen = Supervisor(tmp_path), [], subprocess.Popen

    def interrupted(*arguments, **options):
        started.append(popen(*arguments, **options))
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", interrupted)
    with pytest.raises(KeyboardInterrupt):
        supervisor.start(Child("sleeper", ["sleep", str(2 * PATIENCE)]))
    supervisor.stop()

    assert started[0].wait(PATIENCE) == -signal.SIGTERM
