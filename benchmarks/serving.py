"""Start `instar serve` for a benchmark."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx


@contextmanager
def serving(data_dir: Path, workers: int) -> Iterator[httpx.Client]:
    """A client of an embedded service, from the moment that the service is ready."""
    command = [sys.executable, "-m", "service", "serve", "--port", "0", "--data-dir", str(data_dir)]
    environment = {name: value for name, value in os.environ.items() if name[:7] != "INSTAR_"}
    with subprocess.Popen(
        [*command, "--workers", str(workers)],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            assert process.stdout
            url = next(word for word in process.stdout.readline().split() if "://" in word)
            with httpx.Client(base_url=url, timeout=600, trust_env=False) as client:
                yield client
        finally:
            process.terminate()
