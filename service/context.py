"""What routes and scheduled duties work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from store.database import Database
from worker.broker import Broker
from worker.settings import Settings


@dataclass(frozen=True)
class Backend:
    settings: Settings
    database: Database
    broker: Broker

    @classmethod
    def connect(cls, settings: Settings) -> "Backend":
        """Nothing is contacted until it is first used."""
        return cls(settings, Database(settings.url("database_url")), Broker(settings))


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _base_url(request: Request) -> str:
    configured = (await _backend(request)).settings.public_url
    return (configured or str(request.base_url)).rstrip("/")


UsesBackend = Annotated[Backend, Depends(_backend)]
# The service's own address, with no trailing slash.
BaseUrl = Annotated[str, Depends(_base_url)]
