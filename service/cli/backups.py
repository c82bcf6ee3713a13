"""`instar backup` and `instar restore`: for the operator, on a machine with the database."""

import os
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from service.cli.exits import Exit, Failed
from service.cli.interrupts import interrupt_on_signals
from service.cli.local import DATA_DIR, DataDir, configured

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to make, such as monday.jsonl.gz.")],
    data_dir: DataDir = DATA_DIR,
) -> None:
    """Copy every job, result, dataset, schedule and key to one file. The service may be running."""
    from service.embedded import folder
    from store.backup import dump
    from store.database import Database

    if file.exists():
        raise Failed(Exit.BAD_INPUT, f"{file} exists. Remove it, or choose another name.")
    if not file.parent.is_dir():
        raise Failed(Exit.BAD_INPUT, f"There is no folder {file.parent}.")
    interrupt_on_signals()
    with configured("command") as settings:
        if settings.database_url:
            url = settings.url("database_url")
        elif (data_dir.expanduser() / folder.DATABASE_FILE).exists():
            url = folder.database_url(data_dir)
        else:
            message = f"{data_dir} holds no database. Give --data-dir, or set INSTAR_DATABASE_URL."
            raise Failed(Exit.BAD_INPUT, message)
        # Private to this user, and under its own name only once it is whole.
        descriptor, name = tempfile.mkstemp(".partial", f"{file.name}.", file.parent)
        try:
            with os.fdopen(descriptor, "wb") as partial, closing(Database(url)) as database:
                rows = dump(database, partial)
                partial.flush()
                os.fsync(descriptor)
            Path(name).rename(file)
        finally:
            Path(name).unlink(missing_ok=True)
    print(f"Saved {rows:,} rows to {file}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file made by `instar backup`.")],
    data_dir: DataDir = DATA_DIR,
) -> None:
    """Fill an empty database from a backup, which may be of the other kind of database."""
    from service.embedded import folder
    from store.backup import restore as load
    from store.database import Database

    with configured("command") as settings, file.open("rb") as saved, ExitStack() as cleanup:
        if settings.database_url:
            url = settings.url("database_url")
        else:
            url = folder.database_url(data_dir)
            cleanup.enter_context(folder.exclusive(data_dir))
        rows = load(cleanup.enter_context(closing(Database(url))), saved)
    print(f"Restored {rows:,} rows from {file}.")
