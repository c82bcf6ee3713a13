"""Totals over all owners' jobs, for monitoring. They fall when old jobs are deleted."""

from dataclasses import dataclass

from sqlalchemy import case, func, select

from store.database import NOW, Database
from store.removal import REMOVED
from store.schema import attempts, jobs

BUCKETS = (0.01, 0.1, 1.0, 10.0, 60.0, 600.0, 3600.0, 86_400.0)

_ENDED = (jobs.c.parent_id.is_(None), jobs.c.finished.is_not(None))


@dataclass(frozen=True)
class Load:
    queued: int
    oldest: float
    running: int


def load(database: Database) -> Load:
    waiting = select(func.count(), NOW - func.min(jobs.c.queued)).where(jobs.c.queued.is_not(None))
    leased = select(func.count()).where(jobs.c.lease_expires.is_not(None))
    with database.reading() as connection:
        queued, oldest = connection.execute(waiting).one()
        return Load(queued, oldest or 0.0, connection.execute(leased).scalar_one())


def endings(database: Database) -> list[tuple[str, str, str, int]]:
    """Counts by process, status and kind of failure, as each job first ended."""
    # Removing a job's results marks it dismissed, which must not make a counter fall.
    first = case(
        (jobs.c.failure.is_not(None), "failed"),
        (jobs.c.message == REMOVED, "successful"),
        else_=jobs.c.status,
    )
    rows = select(jobs.c.process, first.label("status"), jobs.c.failure).where(*_ENDED).subquery()
    with database.reading() as connection:
        counts = connection.execute(select(*rows.c, func.count().label("jobs")).group_by(*rows.c))
        return [(row.process, row.status, row.failure or "", row.jobs) for row in counts]


def lost_attempts(database: Database) -> int:
    lost = select(func.count()).where(attempts.c.outcome == "lost")
    with database.reading() as connection:
        return connection.execute(lost).scalar_one()


def histogram(database: Database, span: str) -> tuple[list[int], float]:
    """How many `wait` or `run` times are within each of `BUCKETS` and in all, and their sum."""
    seconds = (
        jobs.c.started - jobs.c.created if span == "wait" else jobs.c.finished - jobs.c.started
    )
    within = [func.count().filter(seconds <= edge) for edge in BUCKETS]
    query = select(*within, func.count(seconds), func.sum(seconds)).where(*_ENDED)
    with database.reading() as connection:
        *counts, total = connection.execute(query).one()
    return counts, total or 0.0
