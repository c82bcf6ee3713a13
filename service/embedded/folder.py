"""The data folder of an embedded service."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL

from worker.settings import SettingError

DATABASE_FILE = "instar.db"


def database_url(folder: Path) -> str:
    """Make the folder and its database file if need be, private to this user."""
    path = folder.expanduser().resolve() / DATABASE_FILE
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # A folder that holds other things too is the user's to manage.
        if all(entry.name.startswith("instar.") for entry in path.parent.iterdir()):
            path.parent.chmod(0o700)
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise SettingError(
            f"Cannot keep data in {folder}: {error}. Try another --data-dir."
        ) from None
    return URL.create("sqlite", database=str(path)).render_as_string()


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Hold the folder for one service. The system lets go when this process ends."""
    with (folder.expanduser() / "instar.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            message = f"Another Instar is serving {folder}. Stop it, or use another --data-dir."
            raise SettingError(message) from None
        yield
