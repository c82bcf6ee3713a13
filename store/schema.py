"""The tables. Times are seconds since 1970 UTC, read from the database's clock.

Any change here needs a migration in `migrations/versions`; a test holds the two equal.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only for a key of the type INTEGER.
_Serial = BigInteger().with_variant(Integer, "sqlite")
_Json = JSON(none_as_null=True)


def _job_column(name: str = "job_id", **options: Any) -> Column[str]:
    return Column(name, Text, ForeignKey("jobs.id", ondelete="CASCADE"), **options)


def _partial(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    rows = text(where)
    return Index(name, *columns, unique=unique, sqlite_where=rows, postgresql_where=rows)


_TOP_LEVEL = "parent_id IS NULL"

# A live job is in exactly one of three conditions: `queued` is set, `lease_expires` is set, or
# `waiting_on` counts the unfinished jobs that it depends on.
jobs = Table(
    "jobs",
    metadata,
    Column("number", _Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("process", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("message", Text),
    Column("failure", Text),
    Column("progress", Double, nullable=False),
    Column("labels", _Json),
    Column("created", Double, nullable=False),
    Column("started", Double),
    Column("finished", Double),
    # finished − started, kept so that it can be indexed.
    Column("duration", Double),
    Column("updated", Double, nullable=False),
    Column("queued", Double),
    Column("lease_expires", Double),
    Column("waiting_on", Integer, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("lost_attempts", Integer, nullable=False),
    Column("lane", Integer, nullable=False),
    Column("root_id", Text, nullable=False),
    _job_column("parent_id"),
    Column("step", Text),
    Column("first_part", Integer),
    Column("last_part", Integer),
    Column("fingerprint", Text),
    Column("reused_from", Text),
    Column("rerun_of", Text),
    Column("schedule_id", Text),
    Column("idempotency_key", Text),
    Column("subscribed", Boolean, nullable=False),
    _partial("jobs_by_time", "owner", "created", "number", where=_TOP_LEVEL),
    _partial("jobs_by_status", "owner", "status", "created", "number", where=_TOP_LEVEL),
    _partial("jobs_by_process", "owner", "process", "created", "number", where=_TOP_LEVEL),
    _partial("jobs_by_duration", "owner", "duration", where=_TOP_LEVEL),
    _partial("jobs_by_parent", "parent_id", "number", where="parent_id IS NOT NULL"),
    _partial("jobs_by_schedule", "schedule_id", "created", where="schedule_id IS NOT NULL"),
    _partial("jobs_by_fingerprint", "fingerprint", "number", where="fingerprint IS NOT NULL"),
    _partial("jobs_queued", "queued", where="queued IS NOT NULL"),
    _partial("jobs_leased", "lease_expires", where="lease_expires IS NOT NULL"),
    _partial(
        "jobs_by_idempotency_key",
        "owner",
        "idempotency_key",
        where="idempotency_key IS NOT NULL",
        unique=True,
    ),
)

# Apart from `jobs`, because these can be megabytes and that row is rewritten twice a second.
job_documents = Table(
    "job_documents",
    metadata,
    _job_column(primary_key=True),
    Column("request", _Json, nullable=False),
    Column("inputs", _Json),
    Column("run", _Json),
)

job_labels = Table(
    "job_labels",
    metadata,
    _job_column(primary_key=True),
    Column("label", Text, primary_key=True),
    Column("created", Double, nullable=False),
    Index("job_labels_by_label", "label", "created"),
)

# The stored tables that a job reads: a dataset, or with `output` another job's.
job_sources = Table(
    "job_sources",
    metadata,
    _job_column(primary_key=True),
    Column("source_id", Text, primary_key=True),
    Column("output", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    Index("job_sources_by_source", "source_id"),
)

dependencies = Table(
    "dependencies",
    metadata,
    _job_column("needs_id", primary_key=True),
    _job_column(primary_key=True),
    Index("dependencies_by_job", "job_id"),
)

attempts = Table(
    "attempts",
    metadata,
    _job_column(primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("worker", Text, nullable=False),
    Column("started", Double, nullable=False),
    Column("ended", Double),
    Column("outcome", Text),
)

outputs = Table(
    "outputs",
    metadata,
    _job_column(primary_key=True),
    Column("name", Text, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("sha256", Text, nullable=False),
    # Both are null for a JSON document.
    Column("rows", BigInteger),
    Column("columns", Integer),
)

# The bytes of outputs and datasets, cut up because both databases cap one value at a gigabyte.
pieces = Table(
    "pieces",
    metadata,
    Column("holder_id", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("piece", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

datasets = Table(
    "datasets",
    metadata,
    Column("number", _Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("created", Double, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("reading", _Json, nullable=False),
    Index("datasets_by_name", "owner", "name", "number"),
)

keys = Table(
    "keys",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("created", Double, nullable=False),
    Column("revoked", Double),
    _partial("keys_in_use", "name", where="revoked IS NULL", unique=True),
)

schedules = Table(
    "schedules",
    metadata,
    Column("id", Text, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("process", Text, nullable=False),
    Column("request", _Json, nullable=False),
    Column("base_url", Text, nullable=False),
    Column("cron", Text, nullable=False),
    Column("timezone", Text, nullable=False),
    Column("overlap", Text, nullable=False),
    Column("created", Double, nullable=False),
    # Null while paused.
    Column("next_run", Double),
    Column("last_run", Double),
    Column("skipped", Integer, nullable=False),
    UniqueConstraint("owner", "name"),
)

# The datasets (by id or name) and jobs that a schedule's inputs refer to.
schedule_sources = Table(
    "schedule_sources",
    metadata,
    Column("schedule_id", Text, ForeignKey("schedules.id", ondelete="CASCADE"), primary_key=True),
    Column("source", Text, primary_key=True),
)

callbacks = Table(
    "callbacks",
    metadata,
    _job_column(primary_key=True),
    Column("event", Text, primary_key=True),
    Column("url", Text, nullable=False),
    Column("base_url", Text, nullable=False),
    # Null until the event happens, and again once it is delivered.
    Column("due", Double),
    Column("tries", Integer, nullable=False),
    Column("delivered", Double),
    Column("error", Text),
    _partial("callbacks_due", "due", where="due IS NOT NULL"),
)

signing_secrets = Table(
    "signing_secrets",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("secret", Text, nullable=False),
)
