"""Time rivals side by side, and print the comparison in one form."""

import time
from collections.abc import Callable, Mapping


def side_by_side(
    rivals: Mapping[str, Callable[[], object]],
    rounds: int,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each rival's best time in seconds, after one call to compile and warm up.

    The rivals take turns, so that a busy spell on the machine falls on all of them.
    """
    best = dict.fromkeys(rivals, float("inf"))
    for rival in rivals.values():
        rival()
    for _ in range(rounds):
        for name, rival in rivals.items():
            began = clock()
            rival()
            best[name] = min(best[name], clock() - began)
    return best


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def report_ratio(case: str, ours: float, peer: str, theirs: float, target: float) -> None:
    """One line: both times, how many times faster Instar is, and whether that meets `target`."""
    ratio = theirs / ours
    print(
        f"{case}: Instar {duration(ours)}, {peer} {duration(theirs)}; {ratio:.3g} times as fast "
        f"(target {target:g}: {'met' if ratio >= target else 'MISSED'})"
    )
