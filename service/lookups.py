"""Read one row from within the event loop."""

from collections.abc import Callable
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

from store.database import Database

T = TypeVar("T")


async def look_up(database: Database, query: Callable[[], T]) -> T:
    """A read of SQLite waits for no network and no writer, so a thread would only slow it."""
    return query() if database.is_sqlite else await run_in_threadpool(query)
