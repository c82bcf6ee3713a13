"""The faults. Each does its damage, yields, and later checks how the service came through.

So the next fault strikes while the service is still recovering from the last.
"""

import signal
import time
import uuid
from contextlib import ExitStack, closing, suppress

import httpx
import psutil
import redis

from store import listing
from store.endings import Ticket
from store.listing import JobFilter
from tests.drill import workload
from tests.drill.setups import frozen
from tests.drill.traps import Trap
from tests.drill.victim import Victim
from tests.support.api import eventually
from tests.support.deployment import alive
from worker.broker import Broker
from worker.settings import Settings

RECOVERY_SECONDS = 30
# PostgreSQL ends a session that has been idle in a transaction for 30 s.
_PAST_IDLE_TIMEOUT = 32


class Skipped(Exception):
    pass


def _kill(*processes):
    for process in processes:
        process.kill()
    eventually(lambda: not alive(processes))


def _lease(service):
    return service.settings.get("lease_seconds", Settings.model_fields["lease_seconds"].default)


def _broker(service):
    return closing(Broker(Settings(broker_url=service.broker_url, broker_prefix="instar:")))


def kill_a_child(service):
    victim = Victim(service)
    _kill(victim.process())
    victim.let_all_go()
    yield
    victim.must_succeed_after("lost")


def kill_a_whole_worker(service):
    victim = Victim(service)
    child = victim.process()
    worker, killed = child.parent(), service.database.now()
    _kill(worker, *worker.children())
    victim.let_all_go()
    yield
    victim.must_succeed_after("lost")
    seconds = victim.attempts()[1].started - killed
    assert seconds < RECOVERY_SECONDS, f"running again only after {seconds:.1f} s"
    return f"running again after {seconds:.1f} s, with a lease of {_lease(service)} s"


def kill_a_worker_around_each_commit(service):
    cases = [
        ("before", "INSERT INTO attempts", 1, []),
        ("after", "INSERT INTO attempts", 1, ["lost"]),
        ("before", "INSERT INTO dependencies", 2, ["lost", "fanned out"]),
        ("after", "INSERT INTO dependencies", 2, ["fanned out"]),
        ("before", "INSERT INTO outputs", 1, ["lost"]),
        ("after", "INSERT INTO outputs", 1, []),
        # The parent's gathering of its parts.
        ("before", "UPDATE job_documents", 2, ["fanned out", "lost"]),
    ]
    # No job can start until its trap is set.
    with frozen(*service.role("worker")):
        victims = [Victim(service, held=False, parts=parts) for _, _, parts, _ in cases]
        traps = [
            Trap(service.traps, "worker", when, [statement, victim.id])
            for (when, statement, *_), victim in zip(cases, victims, strict=True)
        ]
    yield
    for (*_, expected), victim, trap in zip(cases, victims, traps, strict=True):
        victim.must_succeed_after(*expected)
        assert trap.caught()


def freeze_a_worker_past_its_lease(service):
    victim = Victim(service)
    stale = victim.process()
    with ExitStack() as thaw:
        # Holding SQLite's lock makes sure that the worker is not frozen with it.
        with service.database.writing():
            thaw.enter_context(frozen(stale))
        current = victim.process(start=2)
        victim.let_go(stale)

    def gave_up():
        lines = [line for line in service.log.read_text().splitlines() if victim.id in line]
        return next((line for line in lines if "refused" in line or "Stopped" in line), None)

    said = eventually(gave_up)
    assert (victim.job().status, victim.job().attempt) == ("running", 2)
    victim.let_go(current)
    yield
    victim.must_succeed_after("lost")
    return "its late write was refused" if "refused" in said else "it stopped before writing"


def freeze_a_worker_mid_commit(service):
    victim = Victim(service)
    victim.process()
    words = ["INSERT INTO outputs", victim.id]
    trap = Trap(service.traps, "worker", "before", words, signal.SIGSTOP)
    victim.let_all_go()
    with frozen(psutil.Process(eventually(trap.caught))):
        time.sleep(3 * _lease(service) if service.database.is_sqlite else _PAST_IDLE_TIMEOUT)
    yield
    # Either the commit goes through, or it is undone and the job is run again.
    victim.must_succeed_after(*victim.outcomes()[:-1][:1])


def a_job_that_always_crashes(service):
    victim = Victim(service, held=False, action="crash")
    yield
    assert victim.outcomes() == ["lost"] * 3, victim.outcomes()
    assert (victim.job().failure, len(victim.starts())) == ("workers-lost", 3)


def terminate_the_service(service, **settings):
    """And start it again, with any new `settings`."""
    victim = Victim(service)
    victim.process()
    family = service.processes()
    service.stop()
    assert not alive(family), alive(family)
    victim.let_all_go()
    service.start(**service.settings | settings)
    yield
    victim.must_succeed_after("released")
    assert victim.job().lost_attempts == 0


def terminate_a_worker_and_its_children(service):
    """As systemd does."""
    victim = Victim(service)
    worker = victim.process().parent()
    family = [*worker.children(), worker]
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
    eventually(lambda: not alive(family))
    victim.let_all_go()
    yield
    victim.must_succeed_after("released")
    assert victim.job().lost_attempts == 0


def kill_the_api_mid_job(service):
    victim = Victim(service)
    victim.process()
    _kill(*service.role("api"))
    victim.let_all_go()
    yield
    victim.must_succeed_after()


def _kill_the_api(service, when):
    service.wait_until_ready()
    key = uuid.uuid4().hex
    trap = Trap(service.traps, "api", when, ["INSERT INTO jobs", key])
    with suppress(httpx.TransportError):
        raise AssertionError(workload.send(service.api, "probe", {}, key).text)
    made = listing.page(service.database, "", JobFilter(labels=[f"request={key}"]), 10, None)
    assert trap.caught()
    assert len(made) == (when == "after"), made
    yield
    # A job that was committed but never published runs without being asked for again.
    assert all(service.api.wait(job.id)["status"] == "successful" for job in made)
    retried = workload.submit(service.api, "probe", {}, key)
    assert [job.id for job in made] in ([], [retried])


def kill_the_api_before_its_commit(service):
    return _kill_the_api(service, "before")


def kill_the_api_after_its_commit(service):
    return _kill_the_api(service, "after")


def kill_the_scheduler_mid_job(service):
    victim = Victim(service)
    _kill(victim.process(), *service.role("scheduler"))
    victim.let_all_go()
    yield
    victim.must_succeed_after("lost")


def kill_the_scheduler_around_its_commit(service):
    victim = Victim(service)
    words = ["UPDATE attempts", victim.id]
    traps = [Trap(service.traps, "scheduler", when, words) for when in ("before", "after")]
    _kill(victim.process())
    victim.let_all_go()
    yield
    victim.must_succeed_after("lost")
    assert all(trap.caught() for trap in traps)
    assert victim.job().lost_attempts == 1


def deliver_a_message_twice(service):
    victim = Victim(service)
    victim.process()
    again = [Ticket(victim.id, 0)] * 2
    with _broker(service) as broker:
        broker.publish(again)
        eventually(lambda: victim.id not in broker.offered())
        victim.let_all_go()
        victim.outcomes()
        broker.publish(again)
    yield
    victim.must_succeed_after()
    assert len(victim.starts()) == 1


def flush_the_broker(service):
    url = service.broker_url.replace("redis+socket://", "unix://")
    with frozen(*service.role("worker")), _broker(service) as broker:
        # A frozen worker may still be handed one.
        victims = [Victim(service, held=False) for _ in range(4)]
        assert victims[-1].id in broker.offered()
        with redis.Redis.from_url(url) as server:
            server.flushall()
    yield
    for victim in victims:
        victim.must_succeed_after()


def _without_a_broker(service, absence):
    running = Victim(service)
    running.process()
    with absence:
        assert service.readiness()["broker"] is False
        answer = workload.send(service.api, "probe", {})
        assert answer.status_code == 201, answer.text
        running.let_all_go()
        running.must_succeed_after()
    yield
    assert service.api.wait(answer.json()["jobID"])["status"] == "successful"


def crash_and_restart_the_broker(service):
    return _without_a_broker(service, service.broker_crashed())


def freeze_the_broker(service):
    return _without_a_broker(service, frozen(service.broker_process()))


def take_the_database_away(service):
    """For longer than a lease. One job computes throughout, and one has a result to commit."""
    computing, finishing = Victim(service), Victim(service)
    computing.process()
    finishing.process()
    with service.database_away():
        back_at = time.monotonic() + _lease(service) + 1
        finishing.let_all_go()
        answer = workload.send(service.api, "probe", {})
        assert workload.is_told_to_retry(answer), answer.text
        # SQLite can still be read.
        assert service.readiness()["database"] is service.database.is_sqlite
        time.sleep(max(0, back_at - time.monotonic()))
    finishing.outcomes()
    computing.let_all_go()
    yield
    for victim in (computing, finishing):
        victim.must_succeed_after()


def fill_the_disk(service):
    if not service.disk.can_fill:
        raise Skipped("mounting a disk to fill takes root on Linux")
    victim = Victim(service)
    victim.process()
    # Hardly compressible, and larger than any room left inside the database's own files.
    file = "".join(f"{uuid.uuid4().hex}\n" for _ in range(30_000)).encode()
    with service.disk.full():
        for _ in range(50):
            if (answer := service.api.post("/datasets", content=file)).status_code != 201:
                break
        assert workload.is_told_to_retry(answer), answer.text
        table = {"data": {"value": [1.0] * 30_000, "text": file.decode().split()}}
        for _ in range(50):
            if (answer := workload.send(service.api, "probe", {"table": table})).status_code != 201:
                break
        assert workload.is_told_to_retry(answer), answer.text
        assert service.api.status(victim.id)["status"] == "running"
        victim.let_all_go()
        time.sleep(1)
    dataset = service.api.upload(file)
    yield
    victim.must_succeed_after()
    assert service.api.get(f"/datasets/{dataset['id']}/original").content == file
