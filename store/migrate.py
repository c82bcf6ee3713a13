"""Bring a database to this version's schema, or check that it is there."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from store.database import Database
from store.errors import WrongSchema

_SCRIPTS = Path(__file__).parent / "migrations"


def upgrade(database: Database, revision: str = "head") -> None:
    """Apply every missing migration, in one transaction."""
    with database.migrating() as connection:
        current_revision(connection)
        command.upgrade(configuration(connection), revision)


def require_current(database: Database) -> None:
    with database.reading() as connection:
        if current_revision(connection) != ScriptDirectory(_SCRIPTS).get_current_head():
            raise WrongSchema("The database is empty or out of date. Run `instar migrate` first.")


def current_revision(connection: Connection) -> str | None:
    """The database's revision, provided that this version knows it."""
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and not is_known(revision):
        raise WrongSchema(
            f"The database is at schema {revision}, from a newer Instar than this one. It has "
            "not been changed. Upgrade Instar."
        )
    return revision


def is_known(revision: str) -> bool:
    return any(script.revision == revision for script in ScriptDirectory(_SCRIPTS).walk_revisions())


def configuration(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    return config
