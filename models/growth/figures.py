"""The standard figure of fitted growth curves."""

import numpy as np

from models.core import marks
from models.core.figures import Run, Sheet
from models.core.marks import titled

_PARAMETERS = {"K": "Final length K", "r": "Growth rate r", "M0": "Length at age 0"}


def draw_growth(sheet: Sheet, run: Run) -> None:
    curves, measured, estimates = run["curves"], run["residuals"], run["estimates"]
    groups = run.split(curves, "group", 6, "groups")
    names = [name for name in _PARAMETERS if name in estimates["parameter"]]
    layout = ";".join(f"c{row}" for row in range(len(names))) or "cc"
    panels = sheet.panels(layout, 6.2, width_ratios=[5, 2])
    axes, shades, unit = panels["c"], marks.colours(len(groups)), curves.units.get("length")
    for (group, curve), colour, marker in zip(groups.items(), shades, marks.MARKERS, strict=False):
        rows = measured.take(measured["group"] == group)
        marks.points(axes, rows["time"], rows["observed"], colour, marker=marker, alpha=0.4)
        marks.band(axes, curve["time"], curve["low"], curve["high"], colour)
        marks.line(axes, curve["time"], curve["length"], colour, group, linewidth=2.4)
    axes.set(xlabel=titled("Age", "d"), ylabel=titled("Length", unit))
    axes.set_title("Measurements, and each group's mean curve")
    marks.from_zero(axes)
    marks.legend(axes, loc="lower right")

    for row, name in enumerate(names):
        axes, rows = panels[str(row)], estimates.take(estimates["parameter"] == name)
        # The colours name the groups, whose own names may be long.
        places = marks.categories(axes, [""] * len(groups), down=True)
        value, low, high = (
            marks.lookup(rows, "group", list(groups), n) for n in ("estimate", "low", "high")
        )
        axes.hlines(places, low, high, colors=shades, linewidth=2)
        for at, colour, marker in zip(np.arange(len(groups)), shades, marks.MARKERS, strict=False):
            marks.points(axes, value[[at]], places[[at]], colour, marker=marker, ms=8, alpha=1)
        axes.set_xlabel(titled(_PARAMETERS[name], "d-1" if name == "r" else unit))
        axes.tick_params(left=False)
        axes.locator_params(axis="x", nbins=4)
    if level := run.inputs.get("confidence"):
        run.remarks.append(f"Bands and bars are {100 * level:g} % confidence intervals.")
