from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from models import Table
from store import jobs, leases, outputs, removal
from store.errors import LeaseLost
from store.jobs import Failure
from store.pieces import Encoded, encode


def result(value):
    return {"rows": encode(Table({"value": np.array([value])}))}


def test_of_many_racing_claims_one_wins(database, new_job):
    job = new_job()
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda i: leases.claim(database, job.id, f"w{i}", 60), range(16)))

    assert [claim.attempt for claim in claims if claim] == [1]
    assert len(jobs.history(database, job.id)) == 1


def test_a_lease_lasts_while_it_is_renewed(database, new_job, age):
    held = leases.claim(database, new_job().id, "w", 60)
    age(held, "lease_expires", 120)
    leases.renew(database, held, 0.4, 60)

    assert leases.recover(database) == []
    assert (jobs.get(database, held.id).status, jobs.get(database, held.id).progress) == (
        "running",
        0.4,
    )


def test_every_write_of_a_superseded_attempt_is_refused(database, new_job, age):
    stale = leases.claim(database, new_job().id, "frozen", 60)
    age(stale, "lease_expires", 120)
    assert [ticket.job_id for ticket in leases.recover(database)] == [stale.id]
    writes = [
        lambda: leases.renew(database, stale, 0.9, 60),
        lambda: leases.succeed(database, stale, result(1), {}),
        lambda: leases.fail(database, stale, Failure.MODEL, "late"),
        lambda: leases.release(database, stale),
        lambda: leases.resolve(database, stale, {}, ()),
    ]

    def all_are_refused():
        for write in writes:
            with pytest.raises(LeaseLost):
                write()

    all_are_refused()
    current = leases.claim(database, stale.id, "healthy", 60)
    all_are_refused()
    leases.succeed(database, current, result(2), {})
    all_are_refused()
    assert outputs.load(database, outputs.listing(database, stale.id)["rows"])["value"] == [2]
    assert [row.outcome for row in jobs.history(database, stale.id)] == ["lost", "successful"]


def test_the_third_lost_attempt_fails_the_job_and_releases_do_not_count(database, new_job, age):
    job, statuses = new_job(), []
    for _ in range(3):
        leases.release(database, leases.claim(database, job.id, "leaving", 60))
        age(leases.claim(database, job.id, "dying", 60), "lease_expires", 120)
        leases.recover(database)
        statuses.append(jobs.get(database, job.id).status)

    assert statuses == ["accepted", "accepted", "failed"]
    assert "lost 3 times" in jobs.get(database, job.id).message
    assert leases.claim(database, job.id, "late", 60) is None


def test_racing_schedulers_count_a_loss_once(database, new_job, age):
    held = leases.claim(database, new_job().id, "w", 60)
    age(held, "lease_expires", 120)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: leases.recover(database), range(8)))
    leases.recover(database)

    assert jobs.get(database, held.id).lost_attempts == 1


def test_outputs_and_status_commit_together_or_not_at_all(database, new_job):
    held = leases.claim(database, new_job().id, "w", 60)
    broken = result(1) | {"second": Encoded(b"x", sha256=None)}

    with pytest.raises(Exception, match=r"(?i)null"):
        leases.succeed(database, held, broken, {"solver": {}})

    assert jobs.get(database, held.id).status == "running"
    assert outputs.listing(database, held.id) == {}
    leases.succeed(database, held, result(1), {})


def test_a_cancel_that_races_a_success_leaves_one_whole_outcome(database, new_job):
    def succeed(held):
        try:
            leases.succeed(database, held, result(1), {})
        except LeaseLost:
            return False
        return True

    with ThreadPoolExecutor(2) as pool:
        for _ in range(20):
            held = leases.claim(database, new_job().id, "w", 60)
            cancel = pool.submit(removal.dismiss, database, held.id, "", only_live=True)
            succeeded = pool.submit(succeed, held).result()
            cancel.result()

            assert jobs.get(database, held.id).status == (
                "successful" if succeeded else "dismissed"
            )
            assert bool(outputs.listing(database, held.id)) == succeeded


def test_a_lease_that_is_renewed_after_the_last_call_is_kept(database, new_job, age):
    assert leases.last_call(database) is None
    alive, dead = (leases.claim(database, new_job().id, "w", 60) for _ in range(2))
    for held in (alive, dead):
        age(held, "lease_expires", 120)
    called = leases.last_call(database)
    # So briefly that it runs out again, but only after the call.
    leases.renew(database, alive, 0.5, 0.001)

    assert [ticket.job_id for ticket in leases.recover(database, called)] == [dead.id]
