"""Bearer keys. What a key makes is owned by the key's name, so a key can be replaced."""

import hashlib
import secrets
from dataclasses import dataclass

from sqlalchemy import bindparam, insert, select, update
from sqlalchemy.exc import IntegrityError

from store.database import NOW, Database
from store.errors import Conflict, NotFound
from store.schema import datasets, jobs, keys, schedules, signing_secrets

# The owner of everything on a service that has never had a key.
KEYLESS = ""

_ANY = select(keys.c.name).limit(1)
_OWNER = select(keys.c.name).where(keys.c.sha256 == bindparam("hash"), keys.c.revoked.is_(None))


@dataclass(frozen=True)
class Key:
    name: str
    created: float
    revoked: float | None


def _hash(key: str) -> str:
    # A key is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def create(database: Database, name: str) -> str:
    """A new key, which is never shown again. It takes over whatever was made without one."""
    key = "instar_" + secrets.token_urlsafe(32)
    try:
        with database.writing() as connection:
            if connection.execute(_ANY).first() is None:
                for table in (jobs, datasets, schedules, signing_secrets):
                    adopt = update(table).where(table.c.owner == KEYLESS).values(owner=name)
                    connection.execute(adopt)
            connection.execute(insert(keys).values(sha256=_hash(key), name=name, created=NOW))
    except IntegrityError:
        raise Conflict(f"A key named {name!r} is in use. To replace it, revoke it first.") from None
    return key


def revoke(database: Database, name: str) -> None:
    statement = update(keys).where(keys.c.name == name, keys.c.revoked.is_(None))
    with database.writing() as connection:
        if not connection.execute(statement.values(revoked=NOW)).rowcount:
            raise NotFound("key", f"No key named {name!r} is in use.")


def listing(database: Database) -> list[Key]:
    query = select(keys.c.name, keys.c.created, keys.c.revoked).order_by(keys.c.created)
    with database.reading() as connection:
        return [Key(*row) for row in connection.execute(query)]


def any_exist(database: Database) -> bool:
    """Revoked keys count: revoking the last one must not throw the service open."""
    with database.reading() as connection:
        return connection.execute(_ANY).first() is not None


def owner_of(database: Database, key: str) -> str | None:
    with database.reading() as connection:
        return connection.execute(_OWNER, {"hash": _hash(key)}).scalar()
