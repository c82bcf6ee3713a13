"""Listing and filtering among 100,000 synthetic jobs, beside the same among 1,000.

It times the store's query for a page of 10; HTTP adds the same to both. Set
INSTAR_TEST_POSTGRES_URL to a server on which it may create databases to measure PostgreSQL too.
"""

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from sqlalchemy import insert

from benchmarks import postgres
from benchmarks.timing import duration, side_by_side
from store import listing, migrate, schema
from store.database import Database
from store.listing import JobFilter

SMALL, LARGE = 1_000, 100_000
# The rare jobs are the oldest ten, which is the worst case for a scan from the newest.
RARE, EPOCH = 10, 1.7e9
FILTERS = {
    "no filter": JobFilter(),
    "common status": JobFilter(statuses=["successful"]),
    "rare status": JobFilter(statuses=["failed"]),
    "two rare statuses": JobFilter(statuses=["failed", "dismissed"]),
    "two statuses, one common": JobFilter(statuses=["failed", "successful"]),
    "rare process": JobFilter(processes=["fit"]),
    "common process, rare status": JobFilter(processes=["stage-ode"], statuses=["dismissed"]),
    "common label": JobFilter(labels=["batch=common"]),
    "rare label": JobFilter(labels=["batch=rare"]),
    "early dates": JobFilter(latest=EPOCH + RARE),
    "common duration": JobFilter(longest=50),
    "rare duration": JobFilter(shortest=50),
}


def fill(database: Database, count: int) -> None:
    zeros = dict.fromkeys(("progress", "waiting_on", "attempt", "lost_attempts", "lane"), 0)
    jobs, labels = [], []
    for i in range(count):
        rare, created, job_id = i < RARE, EPOCH + i, str(uuid.uuid4())
        seconds = 100 if rare else 1
        kind = {"process": "fit", "status": "failed"} if rare else {}
        times = {"created": created, "started": created, "updated": created}
        jobs.append(
            {"id": job_id, "root_id": job_id, "owner": "", "subscribed": False, **zeros, **times}
            | {"process": "stage-ode", "status": "successful", **kind}
            | {"finished": created + seconds, "duration": seconds}
        )
        label = "batch=rare" if rare else "batch=common"
        labels.append({"job_id": job_id, "label": label, "created": created})
    with database.writing() as connection:
        connection.execute(insert(schema.jobs), jobs)
        connection.execute(insert(schema.job_labels), labels)
        if not database.is_sqlite:
            # What autovacuum does by itself within a minute.
            connection.exec_driver_sql("ANALYZE")


@contextmanager
def filled(is_sqlite: bool, count: int) -> Iterator[Database]:
    with ExitStack() as cleanup:
        if is_sqlite:
            url = f"sqlite:///{cleanup.enter_context(tempfile.TemporaryDirectory())}/instar.db"
        else:
            url = cleanup.enter_context(postgres.scratch_database())
        database = cleanup.enter_context(closing(Database(url)))
        migrate.upgrade(database)
        fill(database, count)
        yield database


def compare(name: str) -> None:
    with filled(name == "SQLite", SMALL) as small, filled(name == "SQLite", LARGE) as large:
        cases = [(case, wanted, None) for case, wanted in FILTERS.items()]
        for case, wanted, after in [*cases, ("a deep page", JobFilter(), (EPOCH + 50, 50))]:
            page = partial(listing.page, owner="", wanted=wanted, limit=11, after=after)
            times = side_by_side({"small": partial(page, small), "large": partial(page, large)}, 50)
            growth = times["large"] / times["small"]
            print(
                f"{name}, {case}: {duration(times['small'])} → {duration(times['large'])}; "
                f"{growth:.2f} times as long (target 2: {'met' if growth <= 2 else 'MISSED'})"
            )


def main() -> None:
    compare("SQLite")
    if postgres.SERVER:
        compare("PostgreSQL")
    else:
        print(postgres.ABSENT)


if __name__ == "__main__":
    main()
