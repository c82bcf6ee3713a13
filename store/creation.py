"""Accept a job: commit it with its inputs, or recognise it as one already accepted or computed."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import Connection, bindparam, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from models.core.results import Document
from store import callbacks, endings, jobs, outputs, schema
from store.database import NOW, Database
from store.errors import Conflict, NotFound
from store.jobs import COLUMNS, LIVE, Failure, Job, Status
from store.sources import Source, record_sources

_row = schema.jobs.c
_INSERT = (
    insert(schema.jobs)
    .values(
        status=Status.ACCEPTED,
        progress=0.0,
        created=NOW,
        updated=NOW,
        queued=NOW,
        waiting_on=0,
        attempt=0,
        lost_attempts=0,
        lane=0,
    )
    .returning(*COLUMNS)
)
_INSERT_DOCUMENTS = insert(schema.job_documents)
_ALREADY_COMPUTED = (
    select(_row.id, _row.reused_from)
    .where(_row.fingerprint == bindparam("fingerprint"), _row.status == Status.SUCCESSFUL)
    .order_by(_row.number.desc())
    .limit(1)
)
_COUNT_LIVE = select(func.count()).where(
    _row.owner == bindparam("owner"), _row.parent_id.is_(None), _row.status.in_(LIVE)
)


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """Jobs of one `fingerprint` give the same outputs. `refusal` makes a job that has failed."""

    owner: str
    process: str
    request: Document
    inputs: Document | None = None
    sources: Sequence[Source] = ()
    fingerprint: str | None = None
    may_reuse: bool = False
    refusal: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    subscription: callbacks.Subscription | None = None
    idempotency_key: str | None = None
    schedule_id: str | None = None
    rerun_of: str | None = None


def new_id() -> str:
    return str(uuid.uuid4())


def create(database: Database, new: NewJob) -> Job:
    """Commit a job. If its idempotency key has been used, return that job instead."""
    earlier = _reusable(database, new) if new.may_reuse else None
    try:
        with database.writing() as connection:
            return add(connection, new, earlier)
    except IntegrityError:
        if existing := repeated(database, new.owner, new.idempotency_key, new.process, new.request):
            return existing
        raise
    except NotFound as error:
        if earlier is None or error.what != "output":
            raise
    # The results that were to be reused have just been removed.
    return create(database, replace(new, may_reuse=False))


@dataclass(frozen=True)
class _Computed:
    job_id: str
    run: Document | None
    outputs: Mapping[str, outputs.StoredOutput]


def _reusable(database: Database, new: NewJob) -> _Computed | None:
    with database.reading() as connection:
        row = connection.execute(_ALREADY_COMPUTED, {"fingerprint": new.fingerprint}).first()
    if row is None or not (stored := outputs.listing(database, row.id)):
        return None
    return _Computed(row.reused_from or row.id, jobs.run_record(database, row.id), stored)


def add(connection: Connection, new: NewJob, earlier: _Computed | None = None) -> Job:
    """Insert a job within the caller's transaction."""
    job_id = new_id()
    values = {
        "id": job_id,
        "root_id": job_id,
        "owner": new.owner,
        "process": new.process,
        "labels": dict(new.labels) or None,
        "fingerprint": new.fingerprint,
        "reused_from": earlier and earlier.job_id,
        "rerun_of": new.rerun_of,
        "schedule_id": new.schedule_id,
        "idempotency_key": new.idempotency_key,
        "subscribed": new.subscription is not None,
    }
    job = Job(*connection.execute(_INSERT, values).one())
    documents = {"request": new.request, "inputs": new.inputs, "run": earlier and earlier.run}
    connection.execute(_INSERT_DOCUMENTS, {"job_id": job_id, **documents})
    record_sources(connection, job_id, new.sources)
    if new.labels:
        labels = [f"{key}={value}" for key, value in new.labels.items()]
        rows = [{"job_id": job_id, "label": label, "created": job.created} for label in labels]
        connection.execute(insert(schema.job_labels), rows)
    if new.subscription:
        callbacks.subscribe(connection, job_id, new.subscription)

    if earlier:
        outputs.write(connection, job_id, earlier.outputs)
        connection.execute(update(schema.jobs).where(_row.id == job_id).values(started=NOW))
        message = f"Reused the results of job {earlier.job_id}, which had the same inputs and code."
        endings.end(connection, job, Status.SUCCESSFUL, message)
    elif new.refusal:
        endings.end(connection, job, Status.FAILED, new.refusal, Failure.INVALID_INPUT)
    else:
        return job
    return jobs.fetch(connection, job_id)


def repeated(
    database: Database, owner: str, key: str | None, process: str, request: Document
) -> Job | None:
    """The job that an earlier request with this idempotency key created."""
    if key is None:
        return None
    query = select(*COLUMNS).where(_row.owner == owner, _row.idempotency_key == key)
    with database.reading() as connection:
        row = connection.execute(query).first()
    if row is None:
        return None
    if row.process != process or jobs.documents(database, row.id).request != request:
        raise Conflict(
            f"This Idempotency-Key belongs to job {row.id}, whose request was different. Send the "
            "same request again, or use a new key."
        )
    return Job(*row)


def count_live(database: Database, owner: str) -> int:
    with database.reading() as connection:
        return connection.execute(_COUNT_LIVE, {"owner": owner}).scalar_one()
