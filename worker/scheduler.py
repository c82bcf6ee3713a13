"""The scheduler: duties that repeat. Any number of schedulers may run at once."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from store import database as store_database
from store import leases, removal
from store.database import Database
from worker import broker as worker_broker
from worker.broker import Broker
from worker.settings import Settings

# A job queued this recently may still be on its way to the broker, or from it to a worker.
_IN_TRANSIT = 2.0
_TIME_TO_RENEW = 1.5

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Duty:
    name: str
    every: float
    perform: Callable[[], object]


def recover(database: Database, broker: Broker) -> None:
    # While the database is away, or the machine asleep, every lease runs out through no fault of
    # its holder. So a lease is taken only after a spell in which it could have been renewed.
    called = leases.last_call(database)
    if called is None:
        return
    time.sleep(_TIME_TO_RENEW)
    tickets = leases.recover(database, expired_by=called)
    for ticket in tickets:
        logger.warning("Queued after a lease ran out.", extra={"fields": {"job_id": ticket.job_id}})
    broker.publish(tickets, ahead=True)


def republish(database: Database, broker: Broker) -> None:
    """Offer again each waiting job that the broker has lost, or never had."""
    if leases.waiting(database, _IN_TRANSIT):
        # The broker first: a job taken between the two looks is then in neither list.
        offered = broker.offered()
        lost = [t for t in leases.waiting(database, _IN_TRANSIT) if t.job_id not in offered]
        broker.publish(lost, ahead=True)


def upkeep(settings: Settings, database: Database, broker: Broker) -> list[Duty]:
    duties = [
        Duty("recover", 0.5, partial(recover, database, broker)),
        Duty("republish", 2.0, partial(republish, database, broker)),
    ]
    if settings.retention_days is not None:
        seconds = settings.retention_days * 86_400
        every = min(3600, max(1, seconds / 10))
        duties.append(Duty("expire", every, partial(removal.expire, database, seconds)))
    return duties


def run_scheduler(duties: Sequence[Duty]) -> None:
    """Repeat each duty in a thread of its own, so that a slow one delays no other."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    for duty in duties:
        threading.Thread(target=_repeat, args=(duty, stop), name=duty.name, daemon=True).start()
    stop.wait()


def _repeat(duty: Duty, stop: threading.Event) -> None:
    healthy = True
    while not stop.is_set():
        try:
            duty.perform()
            healthy = True
        except (*store_database.UNAVAILABLE, *worker_broker.UNAVAILABLE) as error:
            if healthy:
                logger.warning("Cannot %s for now, and will keep trying: %s", duty.name, error)
            healthy = False
        except Exception:
            logger.exception("Failed to %s.", duty.name)
        stop.wait(duty.every)
