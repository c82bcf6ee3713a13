"""Fan a job out into children. The parent gives up its worker until the last of them ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Boolean, bindparam, case, insert, update

from models.core.results import Document
from store import endings, leases
from store.creation import new_id
from store.database import NOW, Database
from store.endings import Ticket
from store.jobs import Job, Status
from store.schema import dependencies, job_documents, jobs

_INSERT = insert(jobs).values(
    status=Status.ACCEPTED,
    progress=0.0,
    created=NOW,
    updated=NOW,
    queued=case((bindparam("ready", type_=Boolean()), NOW), else_=None),
    attempt=0,
    lost_attempts=0,
    subscribed=False,
)


@dataclass(frozen=True, kw_only=True)
class Child:
    """Some `parts` of the parent's own work, or a `step` with a `request` of its own.

    A child waits for the siblings whose ids it `needs`.
    """

    process: str
    lane: int
    id: str = field(default_factory=new_id)
    parts: range | None = None
    step: str | None = None
    request: Document | None = None
    needs: Sequence[str] = ()


def fan_out(database: Database, parent: Job, children: Sequence[Child]) -> list[Ticket]:
    rows = [
        {
            "id": child.id,
            "owner": parent.owner,
            "process": child.process,
            "root_id": parent.root_id,
            "parent_id": parent.id,
            "lane": child.lane,
            "step": child.step,
            "first_part": child.parts[0] if child.parts else None,
            "last_part": child.parts[-1] if child.parts else None,
            "waiting_on": len(child.needs),
            "ready": not child.needs,
        }
        for child in children
    ]
    requests = [{"job_id": c.id, "request": c.request} for c in children if c.request is not None]
    edges = [{"job_id": parent.id, "needs_id": child.id} for child in children]
    edges += [{"job_id": c.id, "needs_id": need} for c in children for need in c.needs]
    with leases.holding(database, parent) as connection:
        connection.execute(_INSERT, rows)
        connection.execute(insert(dependencies), edges)
        if requests:
            connection.execute(insert(job_documents), requests)
        # Reads take a waiting parent's progress from its children; this is for when they are done.
        waiting = {"waiting_on": len(children), "lease_expires": None, "progress": 1.0}
        connection.execute(update(jobs).where(jobs.c.id == parent.id).values(waiting))
        endings.close_attempt(connection, parent.id, "fanned out")
    return [Ticket(child.id, child.lane) for child in children if not child.needs]
