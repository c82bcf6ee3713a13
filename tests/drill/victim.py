"""A job that stays on its worker until it is let go, so that a fault can be aimed at it."""

import uuid

import psutil

from store import jobs
from tests.drill import workload
from tests.support.api import eventually
from tests.support.probe import starts


class Victim:
    def __init__(self, service, *, held=True, **inputs):
        self._service, self._folder = service, service.folder / "victims" / uuid.uuid4().hex
        self._folder.mkdir(parents=True)
        self._parts = inputs.get("parts", 1)
        inputs |= {"journal": str(self._folder / "journal"), "value": 7}
        if held:
            inputs["until"] = str(self._folder / "go")
        self.id = workload.submit(service.api, "probe", inputs)

    def starts(self):
        return starts(self._folder / "journal")

    def process(self, start=1):
        """Wait for the job to begin for the first time, or the second. Returns its process."""
        _, pid = eventually(lambda: self.starts()[start - 1 :])[0]
        return psutil.Process(pid)

    def let_go(self, process):
        (self._folder / f"go.{process.pid}").touch()

    def let_all_go(self):
        (self._folder / "go").touch()

    def job(self):
        return jobs.get(self._service.database, self.id)

    def attempts(self):
        return [a for a in jobs.history(self._service.database, self.id) if a.job_id == self.id]

    def outcomes(self):
        """How each attempt ended, once the job has."""
        eventually(lambda: not self.job().is_live)
        return [attempt.outcome for attempt in self.attempts()]

    def must_succeed_after(self, *expected):
        outcomes = self.outcomes()
        assert outcomes == [*expected, "successful"], f"job {self.id}: {outcomes}"
        rows = self._service.api.table(self.id, "rows")
        assert rows == {"part": list(range(self._parts)), "value": [7] * self._parts}, rows
