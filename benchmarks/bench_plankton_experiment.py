"""The whole experiment of King (2014), section 3.5.2, in one run: its time and longest silence.

A job notices a cancel when it reports progress, so that silence bounds the wait for a cancel.
"""

import time

import numpy as np

import models
from benchmarks.timing import duration


def main() -> None:
    process = models.process("plankton-return-map")
    process.run(process.resolve(process.example))
    scenario = process.resolve({"preset": "pz-cannibal", "seed": 1})
    moments = []

    def note(fraction: float) -> None:
        moments.append((time.perf_counter(), time.process_time()))

    note(0.0)
    result = process.run(scenario, note)
    note(1.0)
    intervals = np.diff(moments, axis=0)
    (wall, cpu), (longest, longest_cpu) = intervals.sum(axis=0), intervals.max(axis=0)
    paths, steps = len(result["final"]), result.solver["steps"]
    print(
        f"{paths:,} paths × {steps:,} steps: {duration(wall)}, or {duration(cpu)} of CPU "
        f"({duration(cpu / paths / steps)} a path-step); estimated "
        f"{duration(process.size(scenario).seconds)}"
    )
    print(f"Longest between progress calls: {duration(longest)}, or {duration(longest_cpu)} of CPU")
    shown = ["sigma", "extinction_probability", "in_box_fraction", "P_drift", "Z_drift"]
    print(result["summary"].to_frame()[[*shown, "contraction_rate"]].to_string(index=False))


if __name__ == "__main__":
    main()
