"""The ordinary work that goes on while things break, sent as a careful client would send it."""

import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from tests.support.api import eventually

_PAUSE = 0.08
# On a slow machine the feeder holds back, or each fault would wait behind a longer queue.
_MOST_AHEAD = 40


def order(number, pause=_PAUSE):
    """A process and inputs. No two give the same results, so a mix-up would show."""
    probe = {"value": number, "seconds": pause}
    acartia = {"preset": "acartia-6", "days": 30, "temperature.offset": number / 1000}
    match number % 10:
        case 0 | 3 | 6:
            return "probe", probe
        case 1 | 4 | 7:
            return "stage-ode", acartia
        case 2:
            return "probe", probe | {"parts": 3}
        case 5 if number % 20 == 5:
            model = {"process": "stage-ode", "inputs": acartia}
            return "sweep", {"model": model, "grid": {"days": [10, 20, 30]}}
        case 5:
            return "probe", probe | {"parts": 2, "from_part": 1, "action": "model-error"}
    grid = {"value": [number, -number, 0.5]}
    sweep = {"model": {"process": "probe", "inputs": probe}, "grid": grid}
    if number % 10 == 8:
        return "sweep", sweep
    total = probe | {"table": {"step": "many", "output": "combined"}}
    steps = {
        "many": {"process": "sweep", "inputs": sweep},
        "total": {"process": "probe", "inputs": total},
        "aside": {"process": "stage-ode", "inputs": acartia},
    }
    return "pipeline", {"steps": steps}


def send(api, process, inputs, key=None):
    """One try. The key is also a label, by which the audit counts the jobs that it made."""
    key = key or uuid.uuid4().hex
    headers = {"Prefer": "respond-async", "Cache-Control": "no-cache", "Idempotency-Key": key}
    return api.execute(process, inputs, headers, labels={"request": key})


def submit(api, process, inputs, key=None):
    """Try until the job is accepted. Only silence, or a 503 that says when to retry, is excused."""
    key = key or uuid.uuid4().hex

    def accepted():
        with suppress(httpx.TransportError):
            answer = send(api, process, inputs, key)
            if answer.status_code == 201:
                return answer.json()["jobID"]
            assert is_told_to_retry(answer), answer.text
        time.sleep(0.2)
        return None

    return eventually(accepted)


def is_told_to_retry(answer):
    return answer.status_code == 503 and answer.headers["Retry-After"].isdigit()


def _wait_for(api, job):
    def has_ended():
        with suppress(httpx.TransportError):
            return "finished" in api.get(f"/jobs/{job}", headers={"Prefer": "wait=2"}).json()
        return False

    eventually(has_ended, 180)


class Feeder:
    """Submits `count` orders in the background, at up to `rate` a second."""

    def __init__(self, api, count, rate):
        self._rate, self._stop, self._pool = rate, threading.Event(), ThreadPoolExecutor(1)
        self._feeding = self._pool.submit(self._feed, api, count)

    def _feed(self, api, count):
        jobs = {}
        for number in range(count):
            began = time.monotonic()
            if number >= _MOST_AHEAD:
                _wait_for(api, jobs[number - _MOST_AHEAD])
            jobs[number] = submit(api, *order(number))
            if self._stop.wait(began + 1 / self._rate - time.monotonic()):
                break
        return jobs

    def is_done(self):
        return self._feeding.done()

    def finish(self):
        """Send the rest at once. Returns each order's job."""
        self._rate = float("inf")
        return self._feeding.result()

    def close(self):
        self._stop.set()
        self._pool.shutdown(wait=False)
