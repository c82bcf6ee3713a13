"""`instar serve` as a supervisor."""

import stat
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.support.api import Api, eventually
from tests.support.deployment import alive, deployed


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    # A folder of the user's own that shares a name with one of our packages.
    (folder / "models").mkdir()
    (folder / "models/__init__.py").write_text("raise SystemExit('the wrong models')")
    with deployed(folder, workers=1, cluster=False, lease_seconds=3) as service:
        # A connection that is kept open would be reset when the API is killed.
        service.api.close()
        service.api = Api(service.url, keep_alive=False)
        yield service


@pytest.fixture
def serving(started):
    """With every child up, though the start or the last test's restarts may be only just over."""
    eventually(lambda: is_whole(started))
    return started


def is_whole(service):
    worker = service.role("worker")
    children = [worker, service.role("api"), service.role("scheduler"), socket_folder(service)]
    return all(children) and worker.children() and service.api.get("/ready").is_success


def broker(service):
    for process in service.processes():
        with suppress(psutil.NoSuchProcess):
            if process.name() == "valkey-server":
                return process
    return None


def socket_folder(service):
    """None until the broker is listening."""
    sockets = found.net_connections("unix") if (found := broker(service)) else []
    return next((Path(socket.laddr).parent for socket in sockets if socket.laddr), None)


def test_the_data_and_the_broker_are_private(serving):
    private = [serving.data_dir, *serving.data_dir.glob("instar.db*"), socket_folder(serving)]

    assert [stat.S_IMODE(path.stat().st_mode) & 0o077 for path in private] == [0] * len(private)
    assert broker(serving).net_connections("inet") == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--port", "0"], "Another Instar is serving"),
        (["--data-dir", "other", "--port", "PORT"], "Try another --port"),
        (["--data-dir", "other", "--host", "0.0.0.0"], "instar keys create"),
    ],
)
def test_a_service_that_cannot_start_says_why(serving, arguments, said):
    port = serving.url.rpartition(":")[2]
    refusal = serving.instar("serve", *(port if word == "PORT" else word for word in arguments))

    assert refusal.returncode == 2
    assert said in refusal.stderr
    assert "Traceback" not in refusal.stderr


def test_every_child_is_restarted_and_the_job_in_hand_still_finishes(serving, tmp_path):
    job = serving.api.submit("probe", {"until": str(tmp_path / "go")})
    eventually(lambda: serving.api.status(job)["progress"] == 50)
    workers = serving.role("worker").children()
    victims = [broker(serving), *map(serving.role, ("worker", "api", "scheduler"))]

    for victim in victims:
        victim.kill()
    # Gone, and not just dying: until its last thread ends, the API still has its socket.
    eventually(lambda: not any(victim.is_running() for victim in victims) and not alive(workers))
    (tmp_path / "go").touch()
    eventually(lambda: is_whole(serving))

    assert serving.api.wait(job)["status"] == "successful"
    assert serving.api.status(job)["attempts"] == 2


def test_nothing_is_left_behind_when_the_supervisor_is_killed(serving):
    family, scratch = serving.processes(), socket_folder(serving)
    assert len(family) >= 7

    psutil.Process(serving.started[0].pid).kill()

    eventually(lambda: not alive(family))
    assert not scratch.exists()
