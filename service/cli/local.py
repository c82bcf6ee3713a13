"""What the commands that work beside the database share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.exits import Exit, Failed

if TYPE_CHECKING:
    from store.database import Database
    from worker.settings import Settings

DATA_DIR = Path("instar-data")
DataDir = Annotated[
    Path,
    typer.Option(envvar="INSTAR_DATA_DIR", help="For SQLite, when INSTAR_DATABASE_URL is not set."),
]


@contextmanager
def configured(role: str) -> Iterator["Settings"]:
    """The settings, with logging set up, and an operator's mistakes turned into plain messages."""
    from pydantic import ValidationError
    from sqlalchemy.exc import ArgumentError, DBAPIError

    from store.errors import BadBackup, Conflict, NotFound, WrongSchema
    from worker import logs
    from worker.settings import SettingError, Settings, variable

    try:
        settings = Settings()
    except ValidationError as error:
        faults = (f"{variable(str(e['loc'][0]))}: {e['msg']}." for e in error.errors())
        raise Failed(Exit.BAD_INPUT, " ".join(faults)) from None
    logs.set_up(role, settings.log_level)
    try:
        yield settings
    except (SettingError, WrongSchema, BadBackup, Conflict, NotFound) as error:
        raise Failed(Exit.BAD_INPUT, str(error)) from None
    except ArgumentError:
        message = "INSTAR_DATABASE_URL should be like postgresql://user:password@host/name."
        raise Failed(Exit.BAD_INPUT, message) from None
    except DBAPIError as error:
        message = f"The database cannot be used: {logs.without_secrets(str(error.orig))}"
        raise Failed(Exit.UNAVAILABLE, message) from None


@contextmanager
def database_at(data_dir: Path, *, upgrade: bool = False) -> Iterator["Database"]:
    """The database that the service uses. An embedded one is brought up to date as `serve` does."""
    from service.embedded import folder
    from store import migrate
    from store.database import Database

    with configured("command") as settings:
        embedded = settings.database_url is None
        url = folder.database_url(data_dir) if embedded else settings.url("database_url")
        with closing(Database(url)) as database:
            (migrate.upgrade if upgrade or embedded else migrate.require_current)(database)
            yield database
