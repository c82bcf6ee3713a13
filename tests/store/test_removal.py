import pytest

from store import jobs, leases, removal
from store.callbacks import Subscription
from store.errors import NotFound
from store.pieces import encode
from store.sources import Source


def test_retention_deletes_only_old_jobs_that_nothing_needs(database, new_job, age):
    def finished(seconds_ago, **fields):
        held = leases.claim(database, new_job(**fields).id, "w", 60)
        leases.succeed(database, held, {"out": encode({})}, {})
        age(held, "finished", seconds_ago)
        return held

    old, recent, needed = finished(1000, labels={"a": "b"}), finished(10), finished(1000)
    unreported = finished(1000, subscription=Subscription({"success": "http://127.0.0.1/"}, ""))
    live = new_job(sources=[Source(needed.id, "out", "probe", "")])
    age(live, "created", 1000)

    assert removal.expire(database, older_than=100) == 1
    with pytest.raises(NotFound):
        jobs.get(database, old.id)
    kept = [jobs.get(database, job.id).status for job in (recent, needed, unreported, live)]
    assert kept == ["successful"] * 3 + ["accepted"]
