"""Run every `bench_*` module, or those whose names contain an argument, each in a new process."""

import os
import platform
import subprocess
import sys
from pathlib import Path

ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def main(wanted: list[str]) -> int:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = False
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        if not wanted or any(word in path.stem for word in wanted):
            print(f"\n## {path.stem}", flush=True)
            command = [sys.executable, "-m", f"benchmarks.{path.stem}"]
            failed |= subprocess.run(command, env=os.environ | ONE_CORE).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
