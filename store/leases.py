"""A worker's hold on a job. Every write it makes is conditional on its own attempt."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from sqlalchemy import Connection, Double, bindparam, case, exists, func, insert, select, update

from models.core.results import Document
from store import callbacks, endings, outputs
from store.database import NOW, Database
from store.endings import Ticket
from store.errors import LeaseLost
from store.jobs import COLUMNS, Failure, Job, Status
from store.outputs import StoredOutput
from store.pieces import Encoded
from store.schema import attempts, job_documents, jobs
from store.sources import Source, record_sources

MOST_LOST_ATTEMPTS = 3

_EXPIRY = NOW + bindparam("seconds", type_=Double())
_HELD = (
    jobs.c.id == bindparam("job"),
    jobs.c.attempt == bindparam("my_attempt"),
    jobs.c.lease_expires.is_not(None),
)
_CLAIM = (
    update(jobs)
    .where(jobs.c.id == bindparam("job"), jobs.c.queued.is_not(None))
    .values(
        status=Status.RUNNING,
        message=None,
        attempt=jobs.c.attempt + 1,
        queued=None,
        lease_expires=_EXPIRY,
        started=func.coalesce(jobs.c.started, NOW),
        updated=NOW,
    )
    .returning(*COLUMNS)
)
_OPEN_ATTEMPT = insert(attempts).values(started=NOW)
_RENEW = update(jobs).where(*_HELD).values(lease_expires=_EXPIRY, updated=NOW)
_CONFIRM = select(jobs.c.id).where(*_HELD).with_for_update(key_share=True)
_SET_DOCUMENTS = update(job_documents).where(job_documents.c.job_id == bindparam("job"))
_SET_FINGERPRINT = update(jobs).where(jobs.c.id == bindparam("job"))


def claim(database: Database, job_id: str, worker: str, seconds: float) -> Job | None:
    """Take a queued job for `seconds`. None if it is not queued, as after a repeated message."""
    with database.writing(outlasts_machine=False) as connection:
        row = connection.execute(_CLAIM, {"job": job_id, "seconds": seconds}).first()
        if row is None:
            return None
        job = Job(*row)
        attempt = {"job_id": job_id, "attempt": job.attempt, "worker": worker}
        connection.execute(_OPEN_ATTEMPT, attempt)
        if job.subscribed and job.attempt == 1:
            callbacks.make_due(connection, job_id, "in-progress")
    return job


def renew(database: Database, job: Job, progress: float, seconds: float) -> None:
    values = {"job": job.id, "my_attempt": job.attempt, "seconds": seconds, "progress": progress}
    with database.noting() as connection:
        if not connection.execute(_RENEW, values).rowcount:
            raise LeaseLost


@contextmanager
def holding(database: Database, job: Job) -> Iterator[Connection]:
    """A transaction that opens only while the attempt that claimed `job` still holds it."""
    with database.writing() as connection:
        if job.parent_id:
            endings.lock_family(connection, job)
        if not connection.execute(_CONFIRM, {"job": job.id, "my_attempt": job.attempt}).first():
            raise LeaseLost
        yield connection


def resolve(database: Database, job: Job, inputs: Document, sources: Sequence[Source]) -> None:
    """Record the inputs of a step that could be resolved only once earlier steps had finished."""
    with holding(database, job) as connection:
        connection.execute(_SET_DOCUMENTS, {"job": job.id, "inputs": inputs})
        record_sources(connection, job.id, sources)


def succeed(
    database: Database,
    job: Job,
    results: Mapping[str, Encoded | StoredOutput],
    run: Document | None,
    fingerprint: str | None = None,
) -> list[Ticket]:
    """Commit the outputs, the record of the run and the status together.

    They are reused only under the worker's own `fingerprint`, as its code may not be the API's.
    """
    with holding(database, job) as connection:
        outputs.write(connection, job.id, results)
        if run is not None:
            connection.execute(_SET_DOCUMENTS, {"job": job.id, "run": run})
            connection.execute(_SET_FINGERPRINT, {"job": job.id, "fingerprint": fingerprint})
        return endings.end(connection, job, Status.SUCCESSFUL)


def fail(database: Database, job: Job, failure: Failure, message: str) -> list[Ticket]:
    with holding(database, job) as connection:
        return endings.end(connection, job, Status.FAILED, message, failure)


def release(database: Database, job: Job) -> list[Ticket]:
    """Hand a job back without counting the attempt as lost."""
    with holding(database, job) as connection:
        return _requeue(connection, job, "released", job.lost_attempts)


def last_call(database: Database) -> float | None:
    """If any lease has run out, the time of a write that shows that its holder could renew it."""
    expired = select(jobs.c.id).where(jobs.c.lease_expires < NOW).limit(1)
    with database.reading() as connection:
        if not connection.execute(expired).first():
            return None
    touch = update(jobs).where(jobs.c.id.in_(expired.with_for_update(skip_locked=True)))
    with database.writing() as connection:
        return connection.execute(touch.values(updated=NOW).returning(jobs.c.updated)).scalar()


def recover(database: Database, expired_by: float | None = None) -> list[Ticket]:
    """Requeue each job whose lease has run out, or fail it if that has happened too often."""
    expired = select(*COLUMNS).where(jobs.c.lease_expires < (expired_by or NOW))
    with database.reading() as connection:
        suspects = [Job(*row) for row in connection.execute(expired)]
    tickets = []
    for suspect in suspects:
        with database.writing() as connection:
            # A frozen worker may hold these rows. Other jobs should not wait on it.
            root = select(jobs.c.id).where(jobs.c.id == suspect.root_id)
            if not connection.execute(root.with_for_update(skip_locked=True)).first():
                continue
            again = expired.where(jobs.c.id == suspect.id).with_for_update(skip_locked=True)
            if row := connection.execute(again).first():
                tickets += _count_as_lost(connection, Job(*row))
    return tickets


def _count_as_lost(connection: Connection, job: Job) -> list[Ticket]:
    if job.lost_attempts + 1 < MOST_LOST_ATTEMPTS:
        return _requeue(connection, job, "lost", job.lost_attempts + 1)
    endings.close_attempt(connection, job.id, "lost")
    message = (
        f"The worker was lost {MOST_LOST_ATTEMPTS} times while running this job. The job may be "
        "crashing its process or exhausting the machine's memory; the worker's log will say."
    )
    return endings.end(connection, job, Status.FAILED, message, Failure.LOST)


def _requeue(connection: Connection, job: Job, outcome: str, lost: int) -> list[Ticket]:
    endings.close_attempt(connection, job.id, outcome)
    child, other = jobs.alias(), jobs.alias()
    # It has waited its turn once, so it goes to the front.
    front = select(func.min(other.c.queued) - 0.001).where(other.c.queued.is_not(None))
    is_parent = exists().where(child.c.parent_id == job.id)
    connection.execute(
        update(jobs)
        .where(jobs.c.id == job.id)
        .values(
            status=case((is_parent, Status.RUNNING.value), else_=Status.ACCEPTED.value),
            progress=case((is_parent, jobs.c.progress), else_=0.0),
            message=f"Attempt {job.attempt} was {outcome}; waiting for a worker.",
            lost_attempts=lost,
            queued=func.coalesce(front.scalar_subquery(), NOW),
            lease_expires=None,
            updated=NOW,
        )
    )
    return [Ticket(job.id, job.lane)]


def waiting(database: Database, longer_than: float) -> list[Ticket]:
    """The jobs that have been in the queue for a while, oldest first."""
    query = select(jobs.c.id, jobs.c.lane).where(jobs.c.queued <= NOW - longer_than)
    with database.reading() as connection:
        return [
            Ticket(*row) for row in connection.execute(query.order_by(jobs.c.queued, jobs.c.number))
        ]
