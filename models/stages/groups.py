"""Groups: runs of neighbouring stages that are analysed together, or merged into one class."""

from collections.abc import Mapping
from itertools import groupby
from typing import Annotated

from pydantic import Field

from models.core.errors import InputError, unknown
from models.core.fields import Name
from models.core.notices import Notice
from models.stages.scenario import RATE_NAMES, TAKEN_NAMES, LifeCycle

Groups = Annotated[
    dict[Name, Annotated[list[str], Field(min_length=1, max_length=500)]] | None,
    Field(
        max_length=500,
        description="The stages of each group. Every stage is in just one, with its neighbours. "
        "Default: neighbours that share all their rates.",
    ),
]


def spans(cycle: LifeCycle, groups: Mapping[str, list[str]] | None) -> dict[str, range]:
    """The positions of each group's stages, youngest group first."""
    if groups is None:
        return _alike(cycle)
    names = cycle.names
    owner: dict[str, str] = {}
    for group, members in groups.items():
        for member in members:
            if member not in names:
                raise InputError(f"groups.{group}", unknown("stage", member, names))
            if member in owner:
                raise InputError(
                    f"groups.{group}",
                    f"overlaps: {member!r} is already in {owner[member]!r}. List each stage once.",
                )
            owner[member] = group
    found = {}
    for group, members in groups.items():
        positions = [names.index(member) for member in members]
        found[group] = range(min(positions), max(positions) + 1)
        if between := [names[i] for i in found[group] if owner.get(names[i]) != group]:
            raise InputError(
                f"groups.{group}",
                f"skips {_some(between)}. A group is a run of neighbouring stages, with no gap.",
            )
    if left_out := [name for name in names if name not in owner]:
        raise InputError(
            "groups",
            f"skips {_some(left_out)}. Put every stage in a group; it may be a group of one.",
        )
    return dict(sorted(found.items(), key=lambda item: item[1].start))


def grouping_notices(cycle: LifeCycle, groups: Mapping[str, list[str]] | None) -> list[Notice]:
    names = cycle.names
    found = [
        f"{group} ({names[span[0]]} to {names[span[-1]]})"
        for group, span in spans(cycle, groups).items()
        if len(span) > 1
    ]
    if groups is not None or not found:
        return []
    message = f"Neighbours that share all their rates are grouped: {_some(found)}."
    return [Notice("assumed", "groups", message)]


def _alike(cycle: LifeCycle) -> dict[str, range]:
    """A run whose development is the curve `X_development` is called X, if that name is free."""
    stages, names = cycle.stages, cycle.names
    taken = {*names, *getattr(cycle, "totals", ()), *TAKEN_NAMES}

    def rates_of(position: int) -> list[object]:
        return [cycle.rate(stages[position], which) for which in RATE_NAMES]

    found = {}
    for _, run in groupby(range(len(stages)), rates_of):
        first, *rest = run
        name, curve = names[first], stages[first].development
        if rest:
            name = curve.removesuffix("_development") if isinstance(curve, str) else name
            if name in taken or name == curve:
                name = f"{names[first][:28]}-{names[rest[-1]][:28]}"
            if name in taken:
                name = names[first]
            taken.add(name)
        found[name] = range(first, first + len(rest) + 1)
    return found


def _some(names: list[str]) -> str:
    return ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
