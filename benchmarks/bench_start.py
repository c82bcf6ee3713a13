"""From launching `instar serve` on an existing data folder to a successful `/ready`."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.services import instar

TARGET_SECONDS = 5


def main() -> None:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(6):
            began = time.perf_counter()
            with instar(Path(folder)):
                times.append(time.perf_counter() - began)
    warm = times[1:]
    verdict = "met" if max(warm) <= TARGET_SECONDS else "MISSED"
    print(
        f"warm start: median {statistics.median(warm):.2f} s, slowest of {len(warm)} "
        f"{max(warm):.2f} s (target {TARGET_SECONDS} s: {verdict})"
    )


if __name__ == "__main__":
    main()
