"""Recurring runs. Moving a schedule on and creating its job is one transaction."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields

from sqlalchemy import ColumnElement, delete, exists, insert, select, update
from sqlalchemy.exc import IntegrityError

from models.core.results import Document
from store import creation
from store.creation import NewJob
from store.database import NOW, Database
from store.errors import Conflict, NotFound
from store.jobs import LIVE, Job
from store.schema import jobs, keys, schedule_sources, schedules


@dataclass(frozen=True)
class Schedule:
    """`next_run` is None while paused. `overlap` is `skip` or `allow`."""

    id: str
    owner: str
    name: str
    process: str
    request: Document
    base_url: str
    cron: str
    timezone: str
    overlap: str
    created: float
    next_run: float | None
    last_run: float | None = None
    skipped: int = 0


_SELECT = select(*(schedules.c[field.name] for field in fields(Schedule)))


def create(database: Database, schedule: Schedule, sources: Collection[str]) -> None:
    try:
        with database.writing() as connection:
            connection.execute(insert(schedules), asdict(schedule))
            for source in sources:
                row = {"schedule_id": schedule.id, "source": source}
                connection.execute(insert(schedule_sources), row)
    except IntegrityError:
        message = f"A schedule named {schedule.name!r} exists. Delete it, or choose another name."
        raise Conflict(message) from None


def get(database: Database, owner: str, id_or_name: str) -> Schedule:
    wanted = id_or_name.replace("\0", "?")
    named = (schedules.c.id == wanted) | (schedules.c.name == wanted)
    with database.reading() as connection:
        if row := connection.execute(_SELECT.where(schedules.c.owner == owner, named)).first():
            return Schedule(*row)
    raise NotFound("schedule", f"There is no schedule {id_or_name[:80]!r}.")


def listing(database: Database, owner: str) -> list[Schedule]:
    query = _SELECT.where(schedules.c.owner == owner).order_by(schedules.c.name)
    with database.reading() as connection:
        return [Schedule(*row) for row in connection.execute(query)]


def due(database: Database) -> list[Schedule]:
    """Those whose time has come, unless their owner's key is revoked and not replaced."""
    named = exists().where(keys.c.name == schedules.c.owner)
    entitled = ~named | named.where(keys.c.revoked.is_(None))
    query = _SELECT.where(schedules.c.next_run <= NOW, entitled).order_by(schedules.c.next_run)
    with database.reading() as connection:
        return [Schedule(*row) for row in connection.execute(query)]


def pause(database: Database, schedule: Schedule) -> None:
    with database.writing() as connection:
        connection.execute(update(schedules).where(_is(schedule)).values(next_run=None))


def resume(database: Database, schedule: Schedule, next_run: float | None) -> None:
    paused = update(schedules).where(_is(schedule), schedules.c.next_run.is_(None))
    with database.writing() as connection:
        connection.execute(paused.values(next_run=next_run))


def remove(database: Database, schedule: Schedule) -> None:
    with database.writing() as connection:
        connection.execute(delete(schedules).where(_is(schedule)))


def is_running(database: Database, schedule: Schedule) -> bool:
    live = exists().where(jobs.c.schedule_id == schedule.id, jobs.c.status.in_(LIVE))
    with database.reading() as connection:
        return bool(connection.execute(select(live)).scalar())


def fire(
    database: Database, schedule: Schedule, next_run: float | None, new: NewJob | None
) -> Job | None:
    """Pass the time that was due, creating `new` or with None counting a skip.

    Only one caller can move `next_run` on from the value it read, so each time fires once.
    """
    change = {"last_run": NOW} if new else {"skipped": schedules.c.skipped + 1}
    still_due = update(schedules).where(_is(schedule), schedules.c.next_run == schedule.next_run)
    with database.writing() as connection:
        won = connection.execute(still_due.values(next_run=next_run, **change)).rowcount
        return creation.add(connection, new) if won and new else None


def _is(schedule: Schedule) -> ColumnElement[bool]:
    return schedules.c.id == schedule.id
