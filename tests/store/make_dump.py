"""Save a backup of today's schema: `python -m tests.store.make_dump`, after each new migration.

A real service makes it, with a row in every table and a job in every state. Beside it goes what
that service answered. Files that exist are never made again, since they stand for users' data.
"""

import json
import tempfile
from pathlib import Path

from sqlalchemy import update

from store import backup, creation, jobs, keys, leases, migrate, schema
from store.callbacks import Subscription
from store.creation import NewJob
from tests.support.api import Api
from tests.support.deployment import deployed

DUMPS = Path(__file__).parent / "dumps"

_SYNTHETIC = "date,site,temperature (°C)\n2020-05-01,Å,14\n2020-05-03,Å,\n2020-05-06,B,17.5\n"
_WATER = {"kind": "series", "table": {"dataset": "water"}, "column": "temperature"}
_RUN = {"preset": "acartia-6", "days": 3}


def _through_the_api(api):
    """Returns a finished job, and the addresses whose answers should never change."""
    dataset = api.upload(_SYNTHETIC.encode(), "water")["id"]
    forced = _RUN | {"temperature": _WATER}
    first = api.finish("stage-ode", forced, labels={"site": "Å"})
    api.execute("stage-ode", forced, {"Idempotency-Key": "reused"}).raise_for_status()
    rerun = api.post(f"/jobs/{first}/rerun").json()["jobID"]
    api.delete(f"/jobs/{rerun}").raise_for_status()
    sweep = {"model": {"process": "stage-ode", "inputs": _RUN}, "grid": {"days": [1, 2]}}
    again = _RUN | {"temperature": _WATER | {"table": {"step": "one", "output": "series"}}}
    steps = {
        "one": {"process": "stage-ode", "inputs": _RUN},
        "two": {"process": "stage-ode", "inputs": again},
        "many": {"process": "sweep", "inputs": sweep},
    }
    pipeline = api.finish("pipeline", {"steps": steps})
    schedule = {"process": "stage-ode", "inputs": forced, "cron": "0 3 * * 1", "paused": True}
    api.post("/schedules", json=schedule | {"name": "weekly"}).raise_for_status()
    api.wait(api.post("/schedules/weekly/trigger").json()["jobID"])
    api.read("/signing-secret")
    return first, [
        f"/datasets/{dataset}/table",
        f"/jobs/{first}/results/series",
        *(f"/jobs/{pipeline}/results/{name}" for name in ("two.series", "many.members")),
        *(f"/jobs/{job}/provenance" for job in (first, rerun, pipeline)),
    ]


def _unfinished(database, like):
    """One job that failed, one running and one waiting, as a backup of a busy service has."""
    documents = jobs.documents(database, like)
    same = {"owner": "ann", "process": "stage-ode", "request": documents.request}
    hook = Subscription({"success": "http://127.0.0.1:9/done"}, "http://127.0.0.1:8000")
    creation.create(database, NewJob(**same, refusal="The dataset has been deleted."))
    running = creation.create(database, NewJob(**same, inputs=documents.inputs))
    leases.claim(database, running.id, "worker:1", 15)
    creation.create(database, NewJob(**same, inputs=documents.inputs, subscription=hook))


def main():
    with tempfile.TemporaryDirectory() as folder, deployed(Path(folder), cluster=False) as service:
        with service.database() as database, Api(service.url, service.create_key("ann")) as api:
            with database.reading() as connection:
                stem = DUMPS / migrate.current_revision(connection)
            finished, addresses = _through_the_api(api)
            with database.writing() as connection:
                # The machine's name is no part of the fixture.
                connection.execute(update(schema.attempts).values(worker="worker:1"))
            answers = {address: api.read(address) for address in addresses}
            service.stop()
            _unfinished(database, finished)
            # Its key is not kept. A test makes another of the same name.
            keys.revoke(database, "ann")
            with stem.with_suffix(".jsonl.gz").open("xb") as file:
                backup.dump(database, file)
        stem.with_suffix(".json").write_text(json.dumps(answers) + "\n")


if __name__ == "__main__":
    main()
