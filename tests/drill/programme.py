"""The order of the drill on one set-up."""

import sys
import time
from contextlib import closing
from functools import partial, update_wrapper

from tests.drill import audit, faults
from tests.drill.workload import Feeder

_SHORT_LEASE = 3

# The others fill the time that a lease of the default length takes to run out.
_WITH_DEFAULT_SETTINGS = [
    faults.kill_a_whole_worker,
    faults.kill_the_api_before_its_commit,
    faults.kill_the_api_after_its_commit,
    faults.kill_the_api_mid_job,
    faults.deliver_a_message_twice,
    faults.flush_the_broker,
    faults.crash_and_restart_the_broker,
]
# Those that end a whole worker come first, so that they cannot hit another fault's job.
_WITH_A_SHORT_LEASE = [
    faults.terminate_a_worker_and_its_children,
    faults.a_job_that_always_crashes,
    faults.kill_a_child,
    faults.kill_a_worker_around_each_commit,
    faults.freeze_a_worker_past_its_lease,
    faults.kill_the_scheduler_around_its_commit,
    faults.take_the_database_away,
    faults.fill_the_disk,
]
_SLOW = [
    faults.kill_the_scheduler_mid_job,
    faults.freeze_the_broker,
    faults.freeze_a_worker_mid_commit,
]


class Programme:
    def __init__(self, name, service):
        self._name, self._service, self._began = name, service, time.monotonic()
        self.passed = self.skipped = 0

    def run(self, full):
        service, (count, rate) = self._service, (2000, 10) if full else (150, 4)
        sys.path.append(str(service.plugins))
        expected = [audit.undisturbed(number) for number in range(count)]
        audit.place_witness(service.database)
        service.start()
        shorten = partial(faults.terminate_the_service, lease_seconds=_SHORT_LEASE)
        with closing(Feeder(service.api, count, rate)) as feeder:
            self._round(_WITH_DEFAULT_SETTINGS)
            self._round([update_wrapper(shorten, shorten.func)])
            self._round(_WITH_A_SHORT_LEASE)
            again = full
            while again:
                for chosen in (_WITH_DEFAULT_SETTINGS + _SLOW, _WITH_A_SHORT_LEASE):
                    self._round(chosen)
                again = not feeder.is_done()
            jobs = feeder.finish()
        self._pass("audit", audit.audit(service, jobs, expected))

    def _round(self, chosen):
        struck = []
        for fault in chosen:
            name, steps = fault.__name__.replace("_", " "), fault(self._service)
            try:
                next(steps)
                struck.append((name, steps))
            except faults.Skipped as reason:
                self.skipped += 1
                self._say(f"SKIPPED {name}: {reason}")
        self._service.wait_until_ready()
        for name, steps in struck:
            try:
                next(steps)
            except StopIteration as checked:
                self._pass(name, checked.value)

    def _pass(self, name, remark):
        self.passed += 1
        self._say(f"ok {name}" + (f": {remark}" if remark else ""))

    def _say(self, line):
        print(f"{self._name:8} {time.monotonic() - self._began:4.0f} s  {line}", flush=True)
