"""The broker. It carries job ids and hints, and may lose or repeat them without harm."""

import json
import logging
import threading
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import redis
from celery import Celery
from kombu.exceptions import OperationalError

from store.endings import Ticket
from worker.settings import SettingError, Settings

TASK = "instar.run"
# Workers take from each lane in turn. So a new job waits for one part of a sweep, not for all of
# them, and a small parent's parts do not queue behind a large one's.
LANES = ("jobs", "first-parts", "later-parts")
UNAVAILABLE = (OperationalError, redis.RedisError, OSError)

_TIMEOUT = 5.0
_WORKER_SEEN_FOR = 6

logger = logging.getLogger(__name__)


class Broker:
    def __init__(self, settings: Settings) -> None:
        url, self._prefix = settings.url("broker_url"), settings.broker_prefix
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise SettingError("INSTAR_BROKER_URL should start with redis:// or rediss://.")
        self.celery = Celery("instar", set_as_current=False, fixups=[])
        self.celery.conf.update(_celery_settings(url, self._prefix))
        self._redis = redis.Redis.from_url(
            url.replace("redis+socket://", "unix://", 1),
            socket_timeout=_TIMEOUT,
            socket_connect_timeout=2,
            retry=None,
        )

    def publish(self, tickets: Sequence[Ticket], *, ahead: bool = False) -> None:
        """Offer jobs to the workers. If the broker is away, the scheduler offers them later.

        Jobs go `ahead` of those already waiting when they have waited their turn once.
        """
        try:
            with self._redis.pipeline(transaction=False) as batch:
                # Workers take from the right.
                push = batch.rpush if ahead else batch.lpush
                for ticket in reversed(tickets) if ahead else tickets:
                    lane = LANES[ticket.lane]
                    push(self._prefix + lane, _message(ticket.job_id, lane))
                batch.execute()
        except UNAVAILABLE as error:
            logger.warning("The broker is unavailable, so jobs will start late: %s", error)

    def offered(self) -> set[str]:
        """The ids of the jobs whose messages are in the broker now."""
        lanes: list[Any] = [self._redis.lrange(self._prefix + lane, 0, -1) for lane in LANES]
        return {json.loads(message)["headers"]["id"] for lane in lanes for message in lane}

    def announce(self, job_id: str) -> None:
        """Tell whoever waits on a job that it has ended, to spare them their next poll."""
        with suppress(*UNAVAILABLE):
            self._redis.publish(self._prefix + "ended", job_id)

    def listen(self, on_end: Callable[[str], object], stop: threading.Event) -> None:
        """Pass on announcements until `stop` is set, reconnecting as needed."""
        while not stop.is_set():
            with suppress(*UNAVAILABLE), self._redis.pubsub() as channel:
                channel.subscribe(self._prefix + "ended")
                while not stop.is_set():
                    if message := channel.get_message(ignore_subscribe_messages=True, timeout=0.5):
                        on_end(message["data"].decode())
            stop.wait(1)

    def report_worker(self) -> None:
        with suppress(*UNAVAILABLE):
            self._redis.set(self._prefix + "worker-seen", 1, ex=_WORKER_SEEN_FOR)

    def has_workers(self) -> bool:
        return bool(self._redis.exists(self._prefix + "worker-seen"))

    def close(self) -> None:
        self._redis.close()
        self.celery.close()


def _message(job_id: str, lane: str) -> str:
    """A task in version 2 of Celery's protocol. Written here, as `send_task` is far slower."""
    return json.dumps(
        {
            "body": json.dumps([[job_id], {}, {}]),
            "content-type": "application/json",
            "content-encoding": "utf-8",
            "headers": {"task": TASK, "id": job_id},
            "properties": {
                "delivery_info": {"exchange": "", "routing_key": lane},
                "delivery_tag": uuid.uuid4().hex,
            },
        }
    )


def _celery_settings(url: str, prefix: str) -> dict[str, Any]:
    return {
        "broker_url": url,
        "broker_transport_options": {
            "global_keyprefix": prefix,
            "socket_timeout": _TIMEOUT,
            "socket_connect_timeout": 2,
            "priority_steps": [0],
            # The scheduler offers again what a worker took and lost, so Redis need not track it.
            "ack_emulation": False,
            # A worker has its own endless retry, below.
            "max_retries": 0,
        },
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        "broker_channel_error_retry": True,
        "accept_content": ["json"],
        "task_serializer": "json",
        "task_ignore_result": True,
        # Together these stop a busy worker from holding a message that an idle one could take.
        "task_acks_late": True,
        "worker_prefetch_multiplier": 1,
        "worker_enable_prefetch_count_reduction": False,
        # The lease is in the database, so a job goes on while the broker is away.
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_enable_remote_control": False,
        "worker_hijack_root_logger": False,
        "worker_redirect_stdouts": False,
    }
