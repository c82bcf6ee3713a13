"""Find jobs: filtered, newest first, in pages that stay put while new jobs arrive."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import exists, func, select, tuple_

from store.database import NOW, Database
from store.jobs import COLUMNS, Job, with_progress
from store.schema import job_labels, jobs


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
    query, created = select(*COLUMNS).where(jobs.c.owner == owner), jobs.c.created
    if wanted.labels:
        # Labels repeat their job's time, so that one index finds both rare and common ones.
        first, created = wanted.labels[0], job_labels.c.created
        query = query.join_from(job_labels, jobs).where(job_labels.c.label == first)
    for label in wanted.labels[1:]:
        other = job_labels.alias()
        query = query.where(exists().where(other.c.job_id == jobs.c.id, other.c.label == label))
    query = query.where(jobs.c.parent_id == wanted.parent)
    if wanted.processes:
        query = query.where(jobs.c.process.in_(wanted.processes))
    if wanted.statuses:
        query = query.where(jobs.c.status.in_(wanted.statuses))
    if wanted.schedule is not None:
        query = query.where(jobs.c.schedule_id == wanted.schedule)
    if wanted.earliest is not None:
        query = query.where(created >= wanted.earliest)
    if wanted.latest is not None:
        query = query.where(created <= wanted.latest)
    duration = func.coalesce(jobs.c.finished, NOW) - jobs.c.started
    if wanted.shortest is not None:
        query = query.where(duration >= wanted.shortest)
    if wanted.longest is not None:
        query = query.where(duration <= wanted.longest)
    if after is not None:
        query = query.where(created <= after[0], tuple_(created, jobs.c.number) < after)
    query = query.order_by(created.desc(), jobs.c.number.desc()).limit(limit)
    with database.reading() as connection:
        return [with_progress(connection, Job(*row)) for row in connection.execute(query).all()]
