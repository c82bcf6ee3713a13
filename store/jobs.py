"""A job as the rest of Instar sees it, and the queries that fetch one."""

from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any

from sqlalchemy import Connection, Row, bindparam, func, literal, select

from models.core.results import Document
from store.database import Database
from store.errors import NotFound
from store.schema import attempts, job_documents, jobs


class Status(StrEnum):
    ACCEPTED = "accepted"
    RUNNING = "running"
    SUCCESSFUL = "successful"
    FAILED = "failed"
    DISMISSED = "dismissed"


class Failure(StrEnum):
    INVALID_INPUT = "invalid-input"
    MODEL = "model-error"
    LIMIT = "limit-exceeded"
    LOST = "workers-lost"
    INTERNAL = "internal-error"


LIVE = (Status.ACCEPTED, Status.RUNNING)


@dataclass(frozen=True)
class Job:
    """A child is either a pipeline's `step`, or parts `first_part` to `last_part` of its parent."""

    number: int
    id: str
    owner: str
    process: str
    status: str
    message: str | None
    failure: str | None
    progress: float
    labels: dict[str, str] | None
    created: float
    started: float | None
    finished: float | None
    updated: float
    queued: float | None
    waiting_on: int
    attempt: int
    lost_attempts: int
    lane: int
    root_id: str
    parent_id: str | None
    step: str | None
    first_part: int | None
    last_part: int | None
    reused_from: str | None
    rerun_of: str | None
    schedule_id: str | None
    subscribed: bool

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def parts(self) -> range:
        if self.first_part is None or self.last_part is None:
            return range(0)
        return range(self.first_part, self.last_part + 1)


@dataclass(frozen=True)
class Documents:
    """`inputs` is the resolved scenario, and `run` what the worker recorded with the outputs."""

    request: Document
    inputs: Document | None
    run: Document | None


COLUMNS = [jobs.c[field.name] for field in fields(Job)]

_BY_ID = select(*COLUMNS).where(jobs.c.id == bindparam("job"))
_CHILDREN = select(*COLUMNS).where(jobs.c.parent_id == bindparam("job")).order_by(jobs.c.number)
_DOCUMENTS = select(job_documents.c.request, job_documents.c.inputs, job_documents.c.run).where(
    job_documents.c.job_id == bindparam("job")
)
_RUN = _DOCUMENTS.with_only_columns(job_documents.c.run)


def get(database: Database, job_id: str, owner: str | None = None) -> Job:
    """A job, which has to be `owner`'s if one is given."""
    with database.reading() as connection:
        return with_progress(connection, fetch(connection, job_id, owner))


def fetch(connection: Connection, job_id: str, owner: str | None = None) -> Job:
    # PostgreSQL cannot compare with text that holds a NUL.
    row = connection.execute(_BY_ID, {"job": job_id.replace("\0", "?")}).first()
    if row is None or owner not in (None, row.owner):
        raise NotFound("job", f"There is no job {job_id[:80]!r}.")
    return Job(*row)


def with_progress(connection: Connection, job: Job) -> Job:
    """A parent's progress is the mean of its children's, worked out when someone asks."""
    if job.status != Status.RUNNING or not job.waiting_on:
        return job
    family = [with_progress(connection, child) for child in fetch_children(connection, job.id)]
    weights = [len(child.parts) or 1 for child in family]
    done = sum(w * (c.progress if c.is_live else 1) for w, c in zip(weights, family, strict=True))
    return replace(job, progress=done / max(1, sum(weights)))


def children(database: Database, job_id: str) -> list[Job]:
    with database.reading() as connection:
        return fetch_children(connection, job_id)


def fetch_children(connection: Connection, job_id: str) -> list[Job]:
    return [Job(*row) for row in connection.execute(_CHILDREN, {"job": job_id})]


def documents(database: Database, job_id: str) -> Documents:
    with database.reading() as connection:
        row = connection.execute(_DOCUMENTS, {"job": job_id}).first()
    if row is None:
        raise NotFound("job", f"Job {job_id} is a part of another job; ask for its parent's.")
    return Documents(*row)


def run_record(database: Database, job_id: str) -> Document | None:
    """`Documents.run` alone, since the others can be large."""
    with database.reading() as connection:
        run: Document | None = connection.execute(_RUN, {"job": job_id}).scalar()
    return run


def history(database: Database, job_id: str) -> list[Row[*tuple[Any, ...]]]:
    """The attempts at a job and at each of its children, in the order that they began."""
    family = select(jobs.c.id).where(jobs.c.parent_id == job_id).union_all(select(literal(job_id)))
    query = select(attempts).where(attempts.c.job_id.in_(family))
    with database.reading() as connection:
        return list(connection.execute(query.order_by(attempts.c.started, attempts.c.attempt)))


def queue_position(database: Database, job: Job) -> int | None:
    """1 for the job that has waited longest in its lane. None if the job is not in the queue."""
    if job.queued is None:
        return None
    before = (jobs.c.queued < job.queued) | (jobs.c.number < job.number)
    ahead = select(func.count()).where(jobs.c.queued <= job.queued, before, jobs.c.lane == job.lane)
    with database.reading() as connection:
        return connection.execute(ahead).scalar_one() + 1
