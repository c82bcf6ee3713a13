"""`instar serve` as a supervisor."""

import stat
from pathlib import Path

import psutil
import pytest

from tests.support.api import eventually
from tests.support.deployment import alive, deployed


@pytest.fixture(scope="module")
def serving(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    # A folder of the user's own that shares a name with one of our packages.
    (folder / "models").mkdir()
    (folder / "models/__init__.py").write_text("raise SystemExit('the wrong models')")
    with deployed(folder, workers=1, cluster=False, lease_seconds=2) as service:
        yield service


def broker(service):
    return next((p for p in service.processes() if p.name() == "valkey-server"), None)


def socket_folder(service):
    return Path(broker(service).net_connections("unix")[0].laddr).parent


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
    eventually(lambda: serving.api.status(job)["progress"] == 50 and serving.role("scheduler"))
    workers = serving.role("worker").children()
    victims = [broker(serving), *map(serving.role, ("worker", "api", "scheduler"))]

    for victim in victims:
        victim.kill()
    eventually(lambda: not alive([*victims, *workers]))
    (tmp_path / "go").touch()

    assert serving.api.wait(job)["status"] == "successful"
    assert serving.api.status(job)["attempts"] == 2


def test_nothing_is_left_behind_when_the_supervisor_is_killed(serving):
    family, scratch = serving.processes(), socket_folder(serving)
    assert len(family) >= 7

    psutil.Process(serving.started[0].pid).kill()

    eventually(lambda: not alive(family))
    assert not scratch.exists()
