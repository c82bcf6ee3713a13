"""`instar keys`: for the operator, on a machine that can reach the database."""

import re
import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from service.cli.exits import Exit, Failed
from service.cli.local import DATA_DIR, DataDir, database_at
from service.cli.printing import AsJson, show_rows

app = typer.Typer(help="Create, list and revoke keys.", no_args_is_help=True)

KeyName = Annotated[str, typer.Argument(help="Who or what holds the key.")]


@app.command()
def create(name: KeyName, data_dir: DataDir = DATA_DIR) -> None:
    """Print a new key. One made under a revoked key's name inherits its jobs and datasets."""
    from store import keys

    if not re.fullmatch(r"[\w.@-]{1,64}", name):
        raise Failed(Exit.BAD_INPUT, "A key's name is up to 64 letters, digits and . _ @ -")
    with database_at(data_dir) as database:
        print(keys.create(database, name))
    print("Keep this key: it is not shown again. The service now needs keys.", file=sys.stderr)


@app.command("list")
def list_keys(data_dir: DataDir = DATA_DIR, as_json: AsJson = False) -> None:
    """List the keys' names."""
    from store import keys

    def when(seconds: float | None) -> str | None:
        return None if seconds is None else f"{datetime.fromtimestamp(seconds, UTC):%FT%TZ}"

    with database_at(data_dir) as database:
        rows = [
            {"name": key.name, "created": when(key.created), "revoked": when(key.revoked)}
            for key in keys.listing(database)
        ]
    show_rows(rows, ("name", "created", "revoked"), as_json)


@app.command()
def revoke(name: KeyName, data_dir: DataDir = DATA_DIR) -> None:
    """Stop a key from working, and its schedules from firing. Its data stay."""
    from store import keys

    with database_at(data_dir) as database:
        keys.revoke(database, name)
    print(f"Revoked {name}.")
