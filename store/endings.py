"""The one way that a job reaches a final state, and all that follows from it."""

from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, case, func, select, update

from store import callbacks, outputs
from store.database import NOW
from store.jobs import LIVE, Failure, Job, Status, fetch_children
from store.schema import attempts, dependencies, jobs

_MOST_MESSAGE = 4000

_END = (
    update(jobs)
    .where(jobs.c.id == bindparam("job"))
    .values(
        progress=func.coalesce(bindparam("done", type_=jobs.c.progress.type), jobs.c.progress),
        finished=NOW,
        duration=NOW - jobs.c.started,
        updated=NOW,
        queued=None,
        lease_expires=None,
        waiting_on=0,
    )
)
_CLOSE_ATTEMPT = (
    update(attempts)
    .where(attempts.c.job_id == bindparam("job"), attempts.c.ended.is_(None))
    .values(ended=NOW)
)
_WAKE = (
    update(jobs)
    .where(
        jobs.c.id.in_(
            select(dependencies.c.job_id).where(dependencies.c.needs_id == bindparam("job"))
        ),
        jobs.c.waiting_on > 0,
    )
    .values(
        waiting_on=jobs.c.waiting_on - 1,
        queued=case((jobs.c.waiting_on == 1, NOW), else_=None),
        updated=NOW,
    )
    .returning(jobs.c.id, jobs.c.lane, jobs.c.waiting_on)
)
_LOCK = select(jobs.c.id).where(jobs.c.id == bindparam("job")).with_for_update(key_share=True)


@dataclass(frozen=True)
class Ticket:
    """A job that is ready to be claimed, and the lane of the queue that it travels in."""

    job_id: str
    lane: int


def lock_family(connection: Connection, job: Job) -> None:
    """Take the top job's row before any other, so that changes to a family cannot deadlock."""
    connection.execute(_LOCK, {"job": job.root_id})


def close_attempt(connection: Connection, job_id: str, outcome: str) -> None:
    connection.execute(_CLOSE_ATTEMPT, {"job": job_id, "outcome": outcome})


def end(
    connection: Connection,
    job: Job,
    status: Status,
    message: str | None = None,
    failure: Failure | None = None,
) -> list[Ticket]:
    """Finish a live job whose family the caller has locked. Returns the jobs that this frees."""
    final = {
        "status": status,
        "message": message and message.replace("\0", "?")[:_MOST_MESSAGE],
        "failure": failure,
        "done": 1.0 if status == Status.SUCCESSFUL else None,
    }
    connection.execute(_END, {"job": job.id, **final})
    close_attempt(connection, job.id, status)
    if job.subscribed:
        callbacks.make_due(
            connection, job.id, "success" if status == Status.SUCCESSFUL else "failed"
        )
    # Children are made in one attempt and gathered in a later one.
    if job.waiting_on or job.attempt > 1 or status != Status.SUCCESSFUL:
        _end_children(connection, job)
    if job.parent_id is None:
        return []
    woken = connection.execute(_WAKE, {"job": job.id}).all()
    tickets = [Ticket(row.id, row.lane) for row in woken if not row.waiting_on]
    if job.parts and status == Status.FAILED and failure != Failure.LOST:
        # The parent is bound to fail now, so the other parts would be wasted.
        for sibling in fetch_children(connection, job.parent_id):
            if sibling.is_live:
                tickets += end(connection, sibling, Status.DISMISSED, "Another part failed.")
    return tickets


def _end_children(connection: Connection, parent: Job) -> None:
    family = fetch_children(connection, parent.id)
    for child in family:
        if child.status in LIVE:
            end(connection, child, Status.DISMISSED, "Cancelled with its parent.")
    if family and family[0].parts:
        outputs.remove(connection, select(jobs.c.id).where(jobs.c.parent_id == parent.id))
