"""Hold each dataset name to one version, in inputs that are resolved only when they are run."""

from collections.abc import Mapping

from pydantic import Field

from models.core.results import Document
from models.core.scenario import Scenario
from models.core.table_input import Sources
from models.core.tables import Table


class Workflow(Scenario):
    """A scenario that resolves other processes' inputs as it goes."""

    datasets: dict[str, str] = Field(
        default={},
        exclude_if=lambda versions: not versions,
        description="The id that each dataset name stands for. Filled in with the newest versions "
        "when the job is accepted.",
    )


class Pinned:
    """Sources in which a name means its id in `versions`. Any other name joins them when read."""

    def __init__(self, outer: Sources, versions: Mapping[str, str]) -> None:
        self._outer, self.versions = outer, dict(versions)

    def dataset(self, id_or_name: str) -> tuple[str, Table]:
        dataset_id, table = self._outer.dataset(self.versions.get(id_or_name, id_or_name))
        if dataset_id != id_or_name:
            self.versions[id_or_name] = dataset_id
        return dataset_id, table

    def output(self, job: str, name: str) -> Table | Document:
        return self._outer.output(job, name)


def pinned(sources: Sources | None, versions: Mapping[str, str]) -> Pinned | None:
    return None if sources is None else Pinned(sources, versions)


def versions_in(sources: Pinned | None) -> dict[str, str]:
    return dict(sorted(sources.versions.items())) if sources else {}
