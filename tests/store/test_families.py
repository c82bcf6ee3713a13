from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from sqlalchemy import func, select

from store import families, jobs, leases, removal, schema
from store.errors import Conflict, LeaseLost
from store.families import Child
from store.jobs import Failure
from store.pieces import encode


@pytest.fixture
def fan_out(database, new_job):
    def split(count):
        parent = leases.claim(database, new_job().id, "w", 60)
        children = [Child(process="probe", lane=1, parts=range(i, i + 1)) for i in range(count)]
        tickets = families.fan_out(database, parent, children)
        return parent, [leases.claim(database, ticket.job_id, "w", 60) for ticket in tickets]

    return split


def finish(database, job):
    return leases.succeed(database, job, {"0/part": encode({"n": 1})}, None)


def stored_pieces(database):
    with database.reading() as connection:
        return connection.execute(select(func.count()).select_from(schema.pieces)).scalar_one()


def test_the_last_child_alone_wakes_the_parent(database, fan_out):
    parent, children = fan_out(12)
    assert leases.claim(database, parent.id, "w", 60) is None

    with ThreadPoolExecutor(6) as pool:
        woken = [
            t.job_id
            for tickets in pool.map(lambda c: finish(database, c), children)
            for t in tickets
        ]

    assert woken == [parent.id]
    leases.succeed(database, leases.claim(database, parent.id, "w", 60), {"all": encode({})}, {})
    assert stored_pieces(database) == 1


def test_progress_adds_up(database, fan_out):
    parent, children = fan_out(4)
    finish(database, children[0])
    leases.renew(database, children[1], 0.5, 60)

    assert jobs.get(database, parent.id).progress == 1.5 / 4


def test_a_cancel_reaches_the_children_and_drops_their_outputs(database, fan_out):
    parent, children = fan_out(3)
    finish(database, children[0])
    with pytest.raises(Conflict, match="Dismiss that one"):
        removal.dismiss(database, children[1].id, "")
    removal.dismiss(database, parent.id, "")

    assert [c.status for c in jobs.children(database, parent.id)] == [
        "successful",
        "dismissed",
        "dismissed",
    ]
    assert (stored_pieces(database), leases.waiting(database, 0)) == (0, [])
    with pytest.raises(LeaseLost):
        finish(database, children[1])


def test_a_cancel_that_races_finishing_children_does_not_deadlock(database, fan_out):
    def try_to_finish(child):
        with suppress(LeaseLost):
            finish(database, child)

    with ThreadPoolExecutor(6) as pool:
        for _ in range(5):
            parent, children = fan_out(8)
            work = [pool.submit(try_to_finish, child) for child in children[:4]]
            work.append(pool.submit(removal.dismiss, database, parent.id, ""))
            work += [pool.submit(try_to_finish, child) for child in children[4:]]
            for task in work:
                task.result()
            assert jobs.get(database, parent.id).status == "dismissed"
    assert (stored_pieces(database), leases.waiting(database, 0)) == (0, [])


def test_a_part_that_fails_stops_its_siblings_and_wakes_the_parent(database, fan_out):
    parent, children = fan_out(3)
    tickets = leases.fail(database, children[1], Failure.MODEL, "overflow")

    assert [ticket.job_id for ticket in tickets] == [parent.id]
    assert [c.status for c in jobs.children(database, parent.id)] == [
        "dismissed",
        "failed",
        "dismissed",
    ]
