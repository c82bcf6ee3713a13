"""The standard figure of the age-structured model."""

from typing import TYPE_CHECKING

import numpy as np

from models.ages.scenario import TAKEN_NAMES
from models.core import marks
from models.core.figures import Run, Sheet
from models.core.marks import BLUE, GREEN, INK, RED, titled
from models.core.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS = 300


def draw_population(sheet: Sheet, run: Run) -> None:
    series, schedules = run["series"], run["schedules"]
    panels = sheet.panels("ns;bf", 6.4, width_ratios=[5, 2])
    x = marks.times(series, panels["n"], panels["b"])
    classes = run.some([name for name in series.data if name not in TAKEN_NAMES], 6, "classes")
    marks.line(panels["n"], x, series["total"], INK, "total", linewidth=2.4)
    for name, colour in zip(classes, marks.colours(len(classes)), strict=True):
        marks.line(panels["n"], x, series[name], colour, name)
    if series["total"].max() > 1e4 * series["total"][0] > 0:
        marks.log_if_wide(panels["n"], *(series[name] for name in ("total", *classes)), depth=100)
    panels["n"].set(title="Numbers by size class", ylabel="Individuals")
    marks.legend(panels["n"], ncols=1 + len(classes) // 4)

    if "surface" in run:
        _surface(panels["b"], run["surface"], series)
    else:
        marks.line(panels["b"], x, series["biomass"], GREEN)
        panels["b"].set(title="Biomass", ylabel="Σ (length in mm)ᴸ")

    age = titled("Age", "d")
    marks.line(panels["s"], schedules["age"], schedules["survivorship"], BLUE)
    panels["s"].set(title="Survival at low density", xlabel=age, ylabel="Fraction alive")
    marks.line(panels["f"], schedules["age"], schedules["fecundity"], RED, linewidth=1.4)
    panels["f"].set(title="Fecundity at low density", xlabel=age, ylabel=titled("Offspring", "d-1"))
    for letter in "nsf" if "surface" in run else "nsfb":
        marks.from_zero(panels[letter])


def _surface(axes: "Axes", surface: Table, series: Table) -> None:
    from matplotlib.colors import PowerNorm

    x, age = marks.when(surface, series), surface["age"]
    edges = (_edges(x), _edges(age))
    sums, counts = (np.histogram2d(x, age, edges, weights=w)[0] for w in (surface["density"], None))
    density = sums / np.where(counts > 0, counts, np.nan)
    # A cube-root scale shows old cohorts beside the far more numerous newborn.
    mesh = axes.pcolormesh(*edges, density.T, norm=PowerNorm(1 / 3), rasterized=True)
    bar = axes.inset_axes((1.01, 0, 0.02, 1))
    top = 10 ** np.floor(np.log10(np.nanmax(density) or 1))
    axes.figure.colorbar(mesh, cax=bar, ticks=[0, top / 100, top / 10, top], format="%g")
    axes.set(title="Individuals per day of age", ylabel=titled("Age", "d"))
    axes.grid(False)


def _edges(values: np.ndarray) -> np.ndarray:
    """The edges of cells that each start at one of the values, and are not too many."""
    starts = np.unique(values)
    starts = starts[:: -(-len(starts) // _MOST_CELLS)]
    return np.append(starts, values.max() + (starts[1] - starts[0] if len(starts) > 1 else 1))
