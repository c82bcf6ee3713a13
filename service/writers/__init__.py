"""Results out: a table as a stream of bytes. The same table always gives the same bytes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from models.core.tables import Table
from service.writers.about import About
from service.writers.netcdf import write_netcdf
from service.writers.parquet import write_parquet
from service.writers.text import write_csv, write_json

__all__ = ["FORMATS", "About", "Format"]


@dataclass(frozen=True)
class Format:
    """`suffix` includes its dot."""

    media_type: str
    suffix: str
    write: Callable[[Table, About], Iterator[bytes]]


FORMATS: Mapping[str, Format] = {
    "json": Format("application/json", ".json", write_json),
    "csv": Format("text/csv", ".csv", write_csv),
    "parquet": Format("application/vnd.apache.parquet", ".parquet", write_parquet),
    "netcdf": Format("application/x-netcdf", ".nc", write_netcdf),
}
