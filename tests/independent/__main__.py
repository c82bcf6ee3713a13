"""Recompute the recorded independent values: `python -m tests.independent [WORDS OF A ROW]`."""

import sys

from tests.independent import SOLUTIONS, row_for
from validation.page import cells

failures = 0
for what in SOLUTIONS:
    if " ".join(sys.argv[1:]) in what:
        row = row_for(what)
        failures += row.failed
        print(" | ".join(cells(row)), flush=True)
sys.exit(bool(failures))
