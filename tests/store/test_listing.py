import pytest

from store import leases, listing
from store.listing import JobFilter


@pytest.mark.parametrize("few", [500, 1], ids=["by the index of durations", "from the newest"])
def test_a_duration_filter_finds_the_owner_s_finished_and_running_jobs(
    database, new_job, age, monkeypatch, few
):
    monkeypatch.setattr(listing, "_FEW", few)

    def ran(seconds, finish=True, **fields):
        held = leases.claim(database, new_job(**fields).id, "w", 60)
        age(held, "started", seconds)
        if finish:
            leases.succeed(database, held, {}, {})
        return held.id

    long, short, running = ran(1000), ran(10), ran(2000, finish=False)
    ran(1000, owner="another")
    new_job()

    def found(**wanted):
        return [job.id for job in listing.page(database, "", JobFilter(**wanted), 10, None)]

    assert found(shortest=500) == [running, long]
    assert found(longest=500) == [short]
    assert found(shortest=500, statuses=["successful", "failed"]) == [long]
