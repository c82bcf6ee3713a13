"""Find jobs: filtered, newest first, in pages that stay put while new jobs arrive."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, exists, func, select, tuple_

from store.database import NOW, Database
from store.jobs import COLUMNS, Job, Status, with_progress
from store.schema import job_labels, jobs

_FEW = 500


@dataclass(frozen=True)
class JobFilter:
    """Without `parent`, only top-level jobs match. Each label is written `key=value`."""

    processes: Sequence[str] = ()
    statuses: Sequence[str] = ()
    labels: Sequence[str] = ()
    parent: str | None = None
    schedule: str | None = None
    earliest: float | None = None
    latest: float | None = None
    shortest: float | None = None
    longest: float | None = None


def page(
    database: Database, owner: str, wanted: JobFilter, limit: int, after: tuple[float, int] | None
) -> list[Job]:
    """Up to `limit` jobs. `after` is the `created` and `number` of the previous page's last."""
    query = _matching(wanted, after).limit(limit)
    column, values = jobs.c.status, wanted.statuses
    if not values:
        column, values = jobs.c.process, wanted.processes
    with database.reading() as connection:
        if (few := _few_of_that_duration(connection, owner, wanted)) is None:
            query = query.where(jobs.c.owner == owner, jobs.c.parent_id == wanted.parent)
        else:
            # These are the owner's already. Saying so would send SQLite through all of theirs.
            query = query.where(jobs.c.number.in_(few))
        # An index gives one value's jobs in order, but not several values' together.
        queries = [query.where(column == value) for value in set(values)] or [query]
        found = [Job(*row) for one in queries for row in connection.execute(one)]
        found.sort(key=lambda job: (job.created, job.number), reverse=True)
        return [with_progress(connection, job) for job in found[:limit]]


def _matching(wanted: JobFilter, after: tuple[float, int] | None) -> Select[*tuple[Any, ...]]:
    query, created = select(*COLUMNS), jobs.c.created
    if wanted.labels:
        # Labels repeat their job's time, so that one index finds both rare and common ones.
        first, created = wanted.labels[0], job_labels.c.created
        query = query.join_from(job_labels, jobs).where(job_labels.c.label == first)
    for label in wanted.labels[1:]:
        other = job_labels.alias()
        query = query.where(exists().where(other.c.job_id == jobs.c.id, other.c.label == label))
    if wanted.processes and wanted.statuses:
        query = query.where(jobs.c.process.in_(wanted.processes))
    if wanted.schedule is not None:
        query = query.where(jobs.c.schedule_id == wanted.schedule)
    query = query.where(*_within(created, wanted.earliest, wanted.latest))
    so_far = func.coalesce(jobs.c.duration, NOW - jobs.c.started)
    query = query.where(*_within(so_far, wanted.shortest, wanted.longest))
    if after is not None:
        query = query.where(created <= after[0], tuple_(created, jobs.c.number) < after)
    return query.order_by(created.desc(), jobs.c.number.desc())


def _within(value: ColumnElement[Any], low: float | None, high: float | None) -> list[Any]:
    return ([] if low is None else [value >= low]) + ([] if high is None else [value <= high])


def _few_of_that_duration(
    connection: Connection, owner: str, wanted: JobFilter
) -> list[int] | None:
    """The jobs that could match, if they are so few that a search from the newest would be long."""
    bounds = _within(jobs.c.duration, wanted.shortest, wanted.longest)
    if not bounds or wanted.parent is not None:
        return None
    mine = (
        select(jobs.c.number).where(jobs.c.owner == owner, jobs.c.parent_id.is_(None)).limit(_FEW)
    )
    candidates = [*connection.scalars(mine.where(*bounds).order_by(jobs.c.duration))]
    candidates += connection.scalars(mine.where(jobs.c.status == Status.RUNNING))
    return candidates if len(candidates) < _FEW else None
