"""The stored tables that scenarios read: loading them, recording them and protecting them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection, insert, select

from models.core.errors import InputError, unknown
from models.core.notices import Notice
from models.core.results import Document
from models.core.tables import Table
from store import datasets, jobs, outputs, schema
from store.database import Database
from store.errors import NotFound
from store.jobs import Status
from store.schema import job_sources


@dataclass(frozen=True)
class Source:
    """A dataset's id and name, or with `output` a job's id and process."""

    source_id: str
    output: str
    name: str
    sha256: str


class StoredSources:
    """One owner's datasets and outputs, as `models` asks for them. It remembers what it gave."""

    def __init__(self, database: Database, owner: str) -> None:
        self._database, self._owner = database, owner
        self._datasets: dict[str, tuple[str, Table]] = {}
        self._outputs: dict[tuple[str, str], Table | Document] = {}
        self.used: list[Source] = []
        self.notices: list[Notice] = []

    def dataset(self, id_or_name: str) -> tuple[str, Table]:
        if id_or_name not in self._datasets:
            try:
                found = datasets.get(self._database, self._owner, id_or_name)
                if found.id not in self._datasets:
                    self._datasets[found.id] = found.id, datasets.table(self._database, found)
                    self.used.append(Source(found.id, "", found.name, found.sha256))
                    self.notices += _reading_notices(found)
            except NotFound as error:
                raise InputError("dataset", str(error)) from None
            self._datasets[id_or_name] = self._datasets[found.id]
        return self._datasets[id_or_name]

    def output(self, job: str, name: str) -> Table | Document:
        if (job, name) not in self._outputs:
            try:
                self._outputs[job, name] = self._load_output(job, name)
            except NotFound as error:
                raise InputError("job", str(error)) from None
        return self._outputs[job, name]

    def _load_output(self, job_id: str, name: str) -> Table | Document:
        job = jobs.get(self._database, job_id, self._owner)
        if job.status != Status.SUCCESSFUL:
            raise InputError("job", f"job {job_id} is {job.status}, so it has no outputs.")
        stored = outputs.listing(self._database, job_id)
        if name not in stored:
            raise InputError("output", unknown("output", name, stored))
        self.used.append(Source(job_id, name, job.process, stored[name].sha256))
        return outputs.load(self._database, stored[name])


def _reading_notices(dataset: datasets.Dataset) -> list[Notice]:
    """What the reader assumed about the file as a whole, which bears on any run that uses it."""
    return [
        Notice(notice["kind"], "", f"Dataset {dataset.name!r}: {notice['message']}")
        for notice in dataset.reading.get("notices", ())
        if not notice["field"]
    ]


def record_sources(connection: Connection, job_id: str, sources: Sequence[Source]) -> None:
    """Note what a job reads, holding each source meanwhile so that it cannot just be deleted."""
    for source in sources:
        table = schema.jobs if source.output else schema.datasets
        query = select(table.c.id).where(table.c.id == source.source_id)
        if source.output:
            query = query.where(table.c.status == Status.SUCCESSFUL)
        if not connection.execute(query.with_for_update(read=True)).first():
            raise InputError("", f"{source.source_id} was deleted while this job was being set up.")
        connection.execute(insert(job_sources), {"job_id": job_id, **asdict(source)})


def sources_of(database: Database, job_id: str) -> list[Source]:
    row = job_sources.c
    query = select(row.source_id, row.output, row.name, row.sha256).where(row.job_id == job_id)
    with database.reading() as connection:
        return [
            Source(*found)
            for found in connection.execute(query.order_by(row.source_id, row.output))
        ]
