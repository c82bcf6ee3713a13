"""The `sweep` process: run the members in parts, and stack what they return in one table."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from models.core.errors import InputError, ModelError, unknown
from models.core.nested import under
from models.core.notices import Notice
from models.core.parts import notice_table, notices_in
from models.core.process import Process, Progress, Shards, Size, portion
from models.core.results import OTHER_COLUMNS, Column, Output, Result
from models.core.tables import Table, Values, from_list, missing
from models.workflows.figures import draw_sweep
from models.workflows.sweep_scenario import SweepScenario

_SECONDS_A_PART, _SECONDS_TO_SET_UP_A_MEMBER = 0.5, 5e-4
_MOST_NOTICES = 20


def _members_a_part(sweep: SweepScenario) -> int:
    seconds = sweep.model.declared.size(sweep.template).seconds + _SECONDS_TO_SET_UP_A_MEMBER
    return max(1, int(_SECONDS_A_PART / seconds))


def _count(sweep: SweepScenario) -> int:
    return math.ceil(sweep.count / _members_a_part(sweep))


def _indices(sweep: SweepScenario, part: int) -> range:
    width = _members_a_part(sweep)
    return range(part * width, min((part + 1) * width, sweep.count))


def _run_part(sweep: SweepScenario, part: int, progress: Progress) -> dict[str, Table]:
    indices, process = _indices(sweep, part), sweep.model.declared
    tables, outcomes, notices = [], list[tuple[int, str | None]](), Counter[Notice]()
    for done, index in enumerate(indices):
        progress(done / len(indices))
        try:
            result = process.run(sweep.member(index), portion(progress, done, len(indices)))
            tables.append(_kept(sweep, result))
        except (InputError, ModelError) as error:
            outcomes.append((0, str(error)))
        else:
            outcomes.append((len(tables[-1]), None))
            notices.update(result.notices)
    rows = {"rows": _stack(tables)} if tables else {}
    return rows | _report(outcomes, notices)


def _lost_part(sweep: SweepScenario, part: int, reason: str) -> dict[str, Table]:
    reason = f"This member, or one that ran with it, stopped its worker. {reason}"
    return _report([(0, reason)] * len(_indices(sweep, part)), Counter())


def _report(
    outcomes: Sequence[tuple[int, str | None]], notices: Counter[Notice]
) -> dict[str, Table]:
    counts, reasons = zip(*outcomes, strict=True)
    members = np.array(list(notices.values()), dtype=np.int64)
    return {
        "outcomes": Table({"rows": np.array(counts), "reason": np.array(reasons, dtype=object)}),
        "notices": Table({**notice_table(list(notices)).data, "members": members}),
    }


def _kept(sweep: SweepScenario, result: Result) -> Table:
    table = result.outputs.get(str(sweep.output))
    if not isinstance(table, Table):
        raise InputError("output", unknown("table output", str(sweep.output), result.outputs))
    if sweep.columns is not None:
        table = Table({name: table.column(name, "columns") for name in sweep.columns}, table.units)
    return table.take(np.arange(len(table))[-1:]) if sweep.rows == "last" else table


def _stack(tables: Sequence[Table]) -> Table:
    """Members of different presets may have different columns; those they lack are left empty."""
    units = {name: unit for table in tables for name, unit in table.units.items()}
    kinds = {tuple((name, v.dtype.kind) for name, v in table.data.items()) for table in tables}
    if len(kinds) == 1:
        return Table(Table.concat(tables).data, units)
    return Table(Table.from_frame(pd.concat([t.to_frame() for t in tables])).data, units)


def _as_column(values: list[Any]) -> Values:
    return from_list([json.dumps(v) if isinstance(v, dict | list) else v for v in values])


def _combine(sweep: SweepScenario, parts: Sequence[Mapping[str, Table]], _: Progress) -> Result:
    outcomes = Table.concat([part["outcomes"] for part in parts])
    failed = ~missing(outcomes["reason"])
    if failed.all():
        raise ModelError(f"Every member failed. The first: {outcomes['reason'][0]}")
    design = {"member": np.arange(sweep.count)}
    design |= {path: _as_column(values) for path, values in sweep.values.items()}
    status = np.where(failed, "failed", "successful")
    members = Table(design | {"status": status, "reason": outcomes["reason"]})

    rows = _stack([part["rows"] for part in parts if "rows" in part])
    renamed = {name: f"{sweep.output}.{name}" if name in design else name for name in rows.data}
    combined = Table(
        {name: np.repeat(values, outcomes["rows"]) for name, values in design.items()}
        | {renamed[name]: values for name, values in rows.data.items()},
        {renamed[name]: unit for name, unit in rows.units.items() if name in renamed},
    )
    notices = _member_notices(sweep, parts)
    if failed.any():
        message = f"{failed.sum()} of {sweep.count} members failed; 'members' gives each reason."
        notices.insert(0, Notice("dropped", "combined", message))
    shared = sweep.template.model_dump(mode="json")
    solver = {"members": sweep.count, "failed": int(failed.sum()), "shared_inputs": shared}
    return Result({"combined": combined, "members": members}, notices, solver)


def _member_notices(sweep: SweepScenario, parts: Sequence[Mapping[str, Table]]) -> list[Notice]:
    counts = Counter[Notice]()
    for part in parts:
        told = part["notices"]
        counts.update(dict(zip(notices_in(told), told["members"].tolist(), strict=True)))
    notices = [
        Notice(notice.kind, notice.field, f"{notice.message} ({members} of {sweep.count} members)")
        for notice, members in counts.most_common(_MOST_NOTICES)
    ]
    if len(counts) > _MOST_NOTICES:
        message = f"{len(counts) - _MOST_NOTICES} rarer notices are not listed."
        notices.append(Notice("dropped", "", message))
    return under("model.inputs", notices)


def size(sweep: SweepScenario) -> Size:
    """From the members at the ends of each path's range, since the size may be what varies."""
    probes = {0, sweep.count - 1}
    for values in sweep.values.values():
        if all(isinstance(value, int | float) for value in values):
            probes |= {values.index(min(values)), values.index(max(values))}
    sizes = []
    for index in probes:
        with suppress(InputError):
            sizes.append(sweep.model.declared.size(sweep.member(index)))
    sizes = sizes or [sweep.model.declared.size(sweep.template)]
    largest = max(sizes, key=lambda size: size.values)
    rows = sweep.count * (1 if sweep.rows == "last" else largest.rows)
    columns = len(sweep.columns) if sweep.columns else largest.values // max(1, largest.rows)
    seconds = sum(size.seconds for size in sizes) / len(sizes) + _SECONDS_TO_SET_UP_A_MEMBER
    return Size(
        rows,
        max(largest.values, rows * (columns + len(sweep.values) + 1)),
        sweep.count * seconds,
        "Use fewer members, name the 'columns' to keep, or set 'rows' to 'last'.",
    )


_MEMBER = Column("1", "The member's number, from 0.")

SWEEP = Process(
    id="sweep",
    version="1.0.0",
    title="Parameter sweep",
    description=(
        "Run any process over a grid, a list, or Latin-hypercube or Sobol samples of any of its "
        "inputs, on all workers, and get one table back."
    ),
    keywords=("sweep", "ensemble", "Latin hypercube", "Sobol"),
    references=(),
    scenario=SweepScenario,
    presets={},
    outputs={
        "combined": Output(
            "The chosen output of every successful member",
            {
                "member": _MEMBER,
                OTHER_COLUMNS: Column("", "Each varied path, then the output's columns.", True),
            },
        ),
        "members": Output(
            "Every member and how it ended",
            {
                "member": _MEMBER,
                OTHER_COLUMNS: Column("", "Each varied path.", nullable=True),
                "status": Column("", "successful or failed."),
                "reason": Column("", "Why it failed.", nullable=True),
            },
        ),
    },
    example={
        "model": {"process": "stage-ode", "inputs": {"preset": "acartia-13"}},
        "grid": {"temperature.offset": [-1, 0, 1, 2]},
        "columns": ["time", "copepods"],
    },
    size=size,
    compute=Shards(_count, _run_part, _combine, _lost_part),
    figure=draw_sweep,
)
