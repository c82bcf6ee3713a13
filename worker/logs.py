"""Logging: one JSON object a line, or plain lines on a terminal, with request and job ids."""

import json
import logging
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

_ids: ContextVar[Mapping[str, str] | None] = ContextVar("ids", default=None)
_SECRETS = re.compile(r"(?<=://)[^/\s]*(?=@)|(?:instar|whsec)_[\w+/=-]{43,}")
_PARAMETER = re.compile(r"([?&#][^=&?#\s]*=)[^&\s]*")
_SECRET_NAME = re.compile("key|token|secret|sig|pass|auth|cred", re.IGNORECASE)


@contextmanager
def tagged(**ids: str) -> Iterator[None]:
    """Add ids to everything logged within."""
    outer = _ids.set({**(_ids.get() or {}), **ids})
    try:
        yield
    finally:
        _ids.reset(outer)


def without_secrets(text: str) -> str:
    """Blank out keys, and the credentials in URLs."""
    return _PARAMETER.sub(
        lambda found: f"{found[1]}***" if _SECRET_NAME.search(found[1]) else found[0],
        _SECRETS.sub("***", text),
    )


class _Formatter(logging.Formatter):
    def __init__(self, role: str, plain: bool) -> None:
        super().__init__()
        self._role, self._plain = role, plain

    def format(self, record: logging.LogRecord) -> str:
        time, message = datetime.fromtimestamp(record.created, UTC), super().format(record)
        fields = {**(_ids.get() or {}), **getattr(record, "fields", {})}
        if self._plain:
            job = f" [job {fields['job_id'][:8]}]" if "job_id" in fields else ""
            return f"{time:%H:%M:%S} {self._role}{job}: {without_secrets(message)}"
        common = {"time": time.isoformat(), "level": record.levelname, "role": self._role}
        return json.dumps({**common, "message": without_secrets(message), **fields})


def set_up(role: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(role, plain=sys.stderr.isatty()))
    # Libraries speak only when something is wrong; at lower levels they log whole URLs.
    logging.basicConfig(handlers=[handler], level=max("WARNING", level, key=_severity), force=True)
    # Celery's pool reports a child's death to this logger, and cuts it off from the root.
    pool = logging.getLogger("multiprocessing")
    pool.handlers, pool.propagate = [handler], False
    logging.captureWarnings(True)
    for package in ("service", "worker"):
        logging.getLogger(package).setLevel(level)


def _severity(level: str) -> int:
    return logging.getLevelNamesMapping()[level]
