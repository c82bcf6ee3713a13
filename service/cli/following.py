"""Follow a job to its end, and save what it made."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from service.cli.client import Client, path_of
from service.cli.exits import Exit, Failed
from service.cli.printing import notice_line

Out = Annotated[Path, typer.Option(file_okay=False, help="The folder to write results in.")]
TableFormat = Annotated[
    Literal["csv", "json", "parquet", "netcdf"], typer.Option("--format", help="For tables.")
]
Timeout = Annotated[
    float | None,
    typer.Option(min=0, help="Stop waiting after this many seconds, with exit code 4."),
]

_EXITS = {"failed": Exit.JOB_FAILED, "dismissed": Exit.DISMISSED}


def wait(client: Client, job_id: str, timeout: float | None) -> Any:
    """The job's status when it ends or the time is up. A terminal shows a progress bar."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("waiting", total=100)
        while True:
            patience = {"Prefer": "wait=1"} if time.monotonic() < deadline else {}
            job = client.call("GET", path_of("jobs", job_id), headers=patience)
            bar.update(
                task, completed=job["progress"], description=f"{job['processID']} {job['status']}"
            )
            if job["status"] not in ("accepted", "running") or time.monotonic() >= deadline:
                return job


def require_success(job: dict[str, Any]) -> None:
    if job["status"] != "successful":
        message = f"Job {job['jobID']} is {job['status']}. {job.get('message', '')}".strip()
        raise Failed(_EXITS.get(job["status"], Exit.STILL_RUNNING), message)


def save(client: Client, job: dict[str, Any], out: Path, form: str) -> list[Path]:
    """Write the outputs and figure, then `provenance.json`, which a workflow can take as done."""
    require_success(job)
    for notice in job.get("notices", ()):
        print(notice_line(notice), file=sys.stderr)
    here, files = path_of("jobs", job["jobID"]), []
    out.mkdir(parents=True, exist_ok=True)
    for stale in ("provenance.json", "figure.png"):
        (out / stale).unlink(missing_ok=True)
    for name, output in client.call("GET", f"{here}/provenance")["outputs"].items():
        chosen = form if "rows" in output else "json"
        files.append(out / f"{Path(name).name}.{'nc' if chosen == 'netcdf' else chosen}")
        client.download(here + path_of("results", name), files[-1], f=chosen)
    if any(link["rel"] == "preview" for link in job["links"]):
        try:
            client.download(f"{here}/figure", out / "figure.png", f="png")
            files.append(out / "figure.png")
        except Failed as failure:
            print(f"The tables are saved, but not the figure. {failure}", file=sys.stderr)
    client.download(f"{here}/provenance", out / "provenance.json")
    return [*files, out / "provenance.json"]
