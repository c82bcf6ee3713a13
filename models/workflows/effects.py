"""Tell which of a sweep's paths changed nothing, from runs that differ in one path alone."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models.core.notices import Notice
from models.workflows.sweep_scenario import SweepScenario

# Extra runs are made if they add no more than this share of the members, or these seconds.
_SHARE_TO_SPARE, _SECONDS_TO_SPARE = 0.25, 2.0


def trials(sweep: SweepScenario, seconds_a_run: float) -> list[dict[str, int]]:
    """Extra runs for the paths that never vary alone, as in samples, for `sweep.mixture`.

    Each is the first or the last member with one path moved to its farthest value.
    """
    levels, found = _levels(sweep), []
    for position, path in enumerate(sweep.values):
        if not sweep.grid and levels[position].any() and not _compared(levels, position).any():
            for member in (0, sweep.count - 1):
                found.append(
                    dict.fromkeys(sweep.values, member) | {path: _far(sweep, path, member)}
                )
    spare = max(_SHARE_TO_SPARE * sweep.count, _SECONDS_TO_SPARE / seconds_a_run)
    return found if len(found) <= spare else []


def idle_paths(
    sweep: SweepScenario, extra: Sequence[dict[str, int]], digests: Sequence[str | None]
) -> Iterator[Notice]:
    """`digests` stand for the kept rows of each member and extra run, and are None if it failed."""
    mixed = [[own[trial[path]] for trial in extra] for path, own in sweep.levels.items()]
    levels = np.hstack([_levels(sweep), np.array(mixed, dtype=np.intp)])[:, : len(digests)]
    outputs = pd.factorize(np.array(digests, dtype=object))[0]
    if (outputs < 0).all():
        return
    levels, outputs = levels[:, outputs >= 0], outputs[outputs >= 0]
    for position, path in enumerate(sweep.values):
        if not np.ptp(levels[position]):
            continue
        if not outputs.any() or (
            _compared(levels, position).any() and not _differ(outputs, levels, position).any()
        ):
            message = (
                f"Varying it changed nothing that is kept of {sweep.output!r}. Another input may "
                "take its place, or it may act only on other columns, rows or outputs."
            )
            yield Notice("dropped", f"{sweep.design}.{path}", message)


def _levels(sweep: SweepScenario) -> NDArray[np.intp]:
    return np.array(list(sweep.levels.values()))


def _compared(levels: NDArray[np.intp], position: int) -> NDArray[np.bool_]:
    return _differ(levels[position], levels, position)


def _differ(values: NDArray[np.intp], levels: NDArray[np.intp], position: int) -> NDArray[np.bool_]:
    """Whether each run's value differs from that of the first run that is alike in other paths."""
    group = np.zeros(len(values), dtype=np.intp)
    for row, other in enumerate(levels):
        if row != position and other.any():
            group = pd.factorize(group * (other.max() + 1) + other)[0]
            if group[-1] == len(group) - 1:
                break
    first = np.unique(group, return_index=True)[1]
    return np.asarray(values != values[first[group]])


def _far(sweep: SweepScenario, path: str, member: int) -> int:
    values, levels = sweep.values[path], sweep.levels[path]
    if all(isinstance(value, float) for value in values):
        return int(np.abs(np.array(values) - values[member]).argmax())
    return int((levels != levels[member]).argmax())
