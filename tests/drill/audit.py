"""After the faults: is every job there once, ended once, and equal to an undisturbed run?"""

import json

from sqlalchemy import text

import models
from tests.drill import workload
from tests.support.api import eventually

# The database itself notes every write of a final status, and every change to one.
_WHEN = " OR ".join(f"{row}.status NOT IN ('accepted', 'running')" for row in ("OLD", "NEW"))
_TRIGGER = f"CREATE TRIGGER witness AFTER UPDATE OF status ON jobs FOR EACH ROW WHEN ({_WHEN})"
_NOTE = "INSERT INTO witnessed VALUES (NEW.id);"
_IN_SQLITE = [f"{_TRIGGER} BEGIN {_NOTE} END"]
_IN_POSTGRESQL = [
    "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql "
    f"AS $$ BEGIN {_NOTE} RETURN NULL; END $$",
    f"{_TRIGGER} EXECUTE FUNCTION note()",
]

_LIVE = "SELECT id FROM jobs WHERE status IN ('accepted', 'running')"
_MUST_BE_NONE = {
    "never ended": "SELECT id FROM jobs EXCEPT SELECT id FROM witnessed",
    "ended twice": "SELECT id FROM witnessed GROUP BY id HAVING count(*) > 1",
    "made twice": "SELECT label FROM job_labels GROUP BY label HAVING count(*) > 1",
    "left with an open attempt": "SELECT job_id FROM attempts WHERE ended IS NULL",
    "held by two workers at once": (
        "SELECT a.job_id FROM attempts a JOIN attempts b "
        "ON a.job_id = b.job_id AND a.attempt < b.attempt AND a.ended > b.started"
    ),
    "successful without outputs": (
        "SELECT id FROM jobs WHERE status = 'successful' AND first_part IS NULL "
        "EXCEPT SELECT job_id FROM outputs"
    ),
    "with outputs that should not exist": (
        "SELECT job_id FROM outputs "
        "EXCEPT SELECT id FROM jobs WHERE status = 'successful' AND first_part IS NULL"
    ),
    "with bytes that nothing owns": (
        "SELECT holder_id FROM pieces EXCEPT SELECT job_id FROM outputs "
        "EXCEPT SELECT id FROM datasets"
    ),
}


def place_witness(database):
    with database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE witnessed (id TEXT)")
        for statement in _IN_SQLITE if database.is_sqlite else _IN_POSTGRESQL:
            connection.exec_driver_sql(statement)


def _column(database, query):
    with database.reading() as connection:
        return connection.execute(text(query)).scalars().all()


def undisturbed(number):
    """An order's outputs, or its error, from a plain run with no service at all."""
    try:
        outputs = models.run(*workload.order(number, pause=0)).outputs
    except models.ModelError as error:
        return str(error)
    return {
        name: output.to_json()["data"] if isinstance(output, models.Table) else output
        for name, output in outputs.items()
    }


def _served(api, job):
    answer = api.get(f"/jobs/{job}/results")
    if not answer.is_success:
        return answer.json()["detail"]
    return {name: output.get("data") or output["value"] for name, output in answer.json().items()}


def audit(service, jobs, expected):
    database = service.database
    try:
        eventually(lambda: not _column(database, _LIVE))
    except AssertionError:
        raise AssertionError(f"stuck: {_column(database, _LIVE)}") from None
    for fault, query in _MUST_BE_NONE.items():
        assert not (found := _column(database, query)), f"{fault}: {found}"
    for number, outputs in enumerate(expected):
        served = _served(service.api, jobs[number])
        assert served == outputs, f"job {jobs[number]} gave {served!s:.300}"

    log = service.log.read_text()
    assert not any(password in log for password in service.passwords), "a password is in the log"
    for line in log.splitlines():
        assert line.startswith("{"), f"not JSON: {line}"
        assert "fault in Instar" not in json.loads(line)["message"], line
    everything = len(_column(database, "SELECT id FROM jobs"))
    lost = len(_column(database, "SELECT job_id FROM attempts WHERE outcome = 'lost'"))
    return (
        f"{len(expected):,} results equal an undisturbed run's; {everything:,} jobs, steps and "
        f"parts each ended once, through {lost} lost attempts"
    )
