import base64
import gzip
import io
import json
import stat
from contextlib import closing

import pytest
from sqlalchemy import inspect, select

from store import backup, creation, keys, migrate, schema
from store.creation import NewJob
from store.database import Database
from store.errors import BadBackup, Conflict
from tests.store.make_dump import DUMPS
from tests.support.api import Api
from tests.support.deployment import deployed

FILES = sorted(DUMPS.glob("*.jsonl.gz"))
NEWEST = FILES[-1].read_bytes()


def dumped(database):
    file = io.BytesIO()
    backup.dump(database, file)
    return file.getvalue()


def rows_in(content):
    """By table, read without the code under test."""
    tables = {}
    for line in map(json.loads, gzip.decompress(content).splitlines()[1:-1]):
        if isinstance(line, dict):
            heading, tables[line["table"]] = line, []
        else:
            tables[heading["table"]].append(dict(zip(heading["columns"], line, strict=True)))
    return tables


def in_any_order(rows):
    return sorted(json.dumps(row, sort_keys=True) for row in rows)


def holds(now, then):
    """Whether an answer still says all that it did. A later version may say more."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], then[name]) for name in then)
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_there_is_a_dump_of_today_s_schema_with_something_in_every_table(database):
    with database.reading() as connection:
        assert FILES[-1].name == f"{migrate.current_revision(connection)}.jsonl.gz"
    assert {name for name, rows in rows_in(NEWEST).items() if rows} == {*schema.metadata.tables}


def test_every_value_survives_a_round_trip(database):
    backup.restore(database, io.BytesIO(NEWEST))
    before, after = rows_in(NEWEST), rows_in(dumped(database))
    with database.reading() as connection:
        stored = connection.execute(select(schema.pieces.c.content)).scalars().all()
        unlabelled = connection.execute(select(1).where(schema.jobs.c.labels.is_(None))).all()

    assert after.keys() == before.keys()
    for table, rows in before.items():
        assert in_any_order(after[table]) == in_any_order(rows), table
    assert sorted(stored) == sorted(base64.b64decode(row["content"]) for row in before["pieces"])
    assert len(unlabelled) == sum(job["labels"] is None for job in before["jobs"]) > 0


@pytest.mark.backend
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_a_service_opens_each_old_dump_whole_and_carries_on(tmp_path, file):
    then, saved = rows_in(file.read_bytes()), tmp_path / "saved.jsonl.gz"
    answers = json.loads((DUMPS / f"{file.name.partition('.')[0]}.json").read_text())
    with (
        deployed(tmp_path, workers=1, restore=file) as service,
        Api(service.url, service.create_key("ann")) as api,
    ):
        for address, answer in answers.items():
            assert holds(api.read(address), answer), address
        for job in then["jobs"]:
            is_live = job["finished"] is None
            assert api.wait(job["id"])["status"] == ("successful" if is_live else job["status"])
        for output in then["outputs"]:
            api.read(f"/jobs/{output['job_id']}/results/{output['name']}")
        api.upload(b"value\n1\n")
        assert api.wait(api.post("/schedules/weekly/trigger").json()["jobID"])["progress"] == 100
        assert service.instar("backup", saved).returncode == 0
        kept = saved.read_bytes()
        refusals = [service.instar("backup", saved), service.instar("restore", saved)]

    now = rows_in(kept)
    assert all(len(now[table]) >= len(rows) for table, rows in then.items())
    assert len(now["jobs"]) == len(then["jobs"]) + 1
    assert [refusal.returncode for refusal in refusals] == [2, 2]
    assert (saved.read_bytes(), stat.S_IMODE(saved.stat().st_mode)) == (kept, 0o600)
    assert not list(tmp_path.glob("*.partial"))
    # From PostgreSQL too, when that is what the service ran on.
    with closing(Database(f"sqlite:///{tmp_path}/moved.db")) as moved:
        backup.restore(moved, io.BytesIO(kept))
        assert in_any_order(rows_in(dumped(moved))["jobs"]) == in_any_order(now["jobs"])


def test_a_backup_is_of_one_instant_and_holds_no_one_up(database, new_job, monkeypatch):
    first, encode = new_job(), json.dumps

    def meddle(line, **options):
        if isinstance(line, dict) and "table" in line:
            creation.create(database, NewJob(owner="", process="probe", request={}))
        return encode(line, **options)

    monkeypatch.setattr(json, "dumps", meddle)
    tables = rows_in(dumped(database))

    assert [row["id"] for row in tables["jobs"]] == [first.id]
    assert [row["job_id"] for row in tables["job_documents"]] == [first.id]
    assert creation.count_live(database, "") == 1 + len(tables)


def edited(change):
    return gzip.compress(b"".join(change(gzip.decompress(NEWEST).splitlines(keepends=True))))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "damaged"),
        (b"SQLite format 3\0", "damaged"),
        (NEWEST[: len(NEWEST) // 2], "damaged"),
        (NEWEST[:-8] + bytes(4) + NEWEST[-4:], "damaged"),
        (edited(lambda lines: lines[:-1]), "damaged"),
        (edited(lambda lines: lines[:-2] + lines[-1:]), "damaged"),
        (edited(lambda lines: [lines[0].replace(b'n":"0', b'n":"9'), *lines[1:]]), "newer Instar"),
    ],
    ids=["empty", "another-kind", "cut", "checksum", "no-end", "row-missing", "newer"],
)
def test_a_bad_file_restores_nothing(blank_database, content, said):
    with pytest.raises(BadBackup, match=said):
        backup.restore(blank_database, io.BytesIO(content))

    assert inspect(blank_database.engine).get_table_names() == []


def test_a_database_in_use_is_not_overwritten(database):
    key = keys.create(database, "zoe")

    with pytest.raises(Conflict, match="has not been changed"):
        backup.restore(database, io.BytesIO(NEWEST))
    assert keys.owner_of(database, key) == "zoe"


def test_another_program_s_tables_are_left_alone(blank_database):
    with blank_database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE theirs (n INTEGER)")

    with pytest.raises(Conflict, match="theirs"):
        backup.restore(blank_database, io.BytesIO(NEWEST))
