"""Callbacks waiting to be delivered, and the secrets that sign them."""

import base64
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update
from sqlalchemy.exc import IntegrityError

from store.database import NOW, Database
from store.schema import callbacks, signing_secrets


@dataclass(frozen=True)
class Subscription:
    """Where to report `success`, `failed` and `in-progress`, and the address to put in links."""

    urls: Mapping[str, str]
    base_url: str


@dataclass(frozen=True)
class Callback:
    job_id: str
    event: str
    url: str
    base_url: str
    tries: int


def subscribe(connection: Connection, job_id: str, subscription: Subscription) -> None:
    common = {"job_id": job_id, "base_url": subscription.base_url, "tries": 0}
    for event, url in subscription.urls.items():
        connection.execute(insert(callbacks), {"event": event, "url": url, **common})


def make_due(connection: Connection, job_id: str, event: str) -> None:
    connection.execute(update(callbacks).where(*_key(job_id, event)).values(due=NOW))


def take(database: Database, seconds: float) -> Callback | None:
    """The callback that has been due longest, hidden from other senders for `seconds`."""
    row = callbacks.c
    due = select(row.job_id, row.event).where(row.due <= NOW).order_by(row.due).limit(1)
    while True:
        with database.reading() as connection:
            first = connection.execute(due).first()
        if first is None:
            return None
        hide = (
            update(callbacks)
            .where(*_key(*first), row.due <= NOW)
            .values(due=NOW + seconds, tries=row.tries + 1)
            .returning(row.job_id, row.event, row.url, row.base_url, row.tries)
        )
        with database.writing() as connection:
            if taken := connection.execute(hide).first():
                return Callback(*taken)


def delivered(database: Database, callback: Callback) -> None:
    _set(database, callback, due=None, delivered=NOW, error=None)


def postpone(database: Database, callback: Callback, seconds: float | None, error: str) -> None:
    """Try again in `seconds`, or with None never."""
    _set(database, callback, due=None if seconds is None else NOW + seconds, error=error)


def _set(database: Database, callback: Callback, **values: Any) -> None:
    statement = update(callbacks).where(*_key(callback.job_id, callback.event)).values(values)
    with database.writing() as connection:
        connection.execute(statement)


def _key(job_id: str, event: str) -> tuple[Any, Any]:
    return callbacks.c.job_id == job_id, callbacks.c.event == event


def of_job(database: Database, job_id: str) -> list[Row[*tuple[Any, ...]]]:
    query = select(callbacks).where(callbacks.c.job_id == job_id).order_by(callbacks.c.event)
    with database.reading() as connection:
        return list(connection.execute(query))


def signing_secret(database: Database, owner: str) -> str:
    """One for each owner, so that none can forge another's callbacks. Made when first needed."""
    query = select(signing_secrets.c.secret).where(signing_secrets.c.owner == owner)
    with database.reading() as connection:
        if secret := connection.execute(query).scalar():
            return str(secret)
    fresh = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    with suppress(IntegrityError), database.writing() as connection:
        connection.execute(insert(signing_secrets), {"owner": owner, "secret": fresh})
    return signing_secret(database, owner)
