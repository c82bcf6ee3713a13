"""Make a process of the service signal itself just before, or just after, a chosen commit.

The drill's services load this module at start-up. A trap is a file, and the one process that
succeeds in renaming it is the one that is caught.
"""

import json
import os
import signal
import sys
import threading
import uuid
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Engine, event
from sqlalchemy.engine.default import DefaultDialect


class Trap:
    """Catches the `role` that commits a transaction whose SQL and values hold all the `words`."""

    def __init__(self, folder, role, when, words, number=signal.SIGKILL):
        self._file = folder / uuid.uuid4().hex
        self._file.write_text(json.dumps([role, when, words, number]))
        self._file.rename(self._file.with_suffix(".set"))

    def caught(self):
        """The id of the process that was caught, if one has been."""
        for sprung in self._file.parent.glob(f"{self._file.name}.[0-9]*"):
            return int(sprung.suffix[1:])
        return None


def install(plugins, folder):
    """Make Python load the traps in `folder` wherever `plugins` is on the import path."""
    folder.mkdir()
    (plugins / "sitecustomize.py").write_text(
        f"import {__name__}\n{__name__}.watch_commits({str(folder)!r})\n"
    )


def watch_commits(folder):
    transaction, commit = threading.local(), DefaultDialect.do_commit

    @event.listens_for(Engine, "begin")
    def begin(_):
        transaction.text = ""

    @event.listens_for(Engine, "before_cursor_execute")
    def note(_, __, statement, values, *___):
        transaction.text = f"{getattr(transaction, 'text', '')}{statement} {values!r:.2000}\n"

    def spring(now):
        for file in Path(folder).glob("*.set"):
            with suppress(FileNotFoundError):
                role, when, words, number = json.loads(file.read_text())
                if (role, when) == (sys.argv[1], now) and all(w in transaction.text for w in words):
                    file.rename(file.with_suffix(f".{os.getpid()}"))
                    os.kill(os.getpid(), number)

    def do_commit(dialect, connection):
        spring("before")
        commit(dialect, connection)
        spring("after")

    DefaultDialect.do_commit = do_commit
