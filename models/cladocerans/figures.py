"""The standard figures of the cladoceran models."""

import numpy as np

from models.core import marks
from models.core.figures import Run, Sheet
from models.core.marks import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, titled

_ANIMALS = (
    ("neonates", "female neonates", SKY, "-"),
    ("adults", "adult females", BLUE, "-"),
    ("males", "males", RED, "--"),
)
_LIMITS = (
    ("food", "food", GREEN, "-"),
    ("temperature", "temperature", RED, "--"),
    ("photoperiod", "day length", ORANGE, "-."),
    ("stress", "toxicant", PINK, ":"),
)


def draw_population(sheet: Sheet, run: Run) -> None:
    series = run["series"]
    panels = sheet.grid(4, 1, 7.4, height_ratios=[5, 2, 2, 2])[:, 0]
    (animals, eggs, food, limits), x = panels, marks.times(series, *panels)
    for name, label, colour, dashes in _ANIMALS:
        marks.line(animals, x, series[name], colour, label, linestyle=dashes)
    animals.set_ylabel(titled("Density", series.units["adults"]))
    # On their own, since a bank of resting eggs can dwarf the animals.
    marks.line(eggs, x, series["eggs"], ORANGE)
    eggs.set_ylabel("Sexual eggs\n(mL⁻¹)")
    marks.line(food, x, series["food"], GREEN)
    food.set_ylabel("Food\n(10⁶ cells mL⁻¹)")
    for name, label, colour, dashes in _LIMITS:
        marks.line(limits, x, series[f"{name}_factor"], colour, label, linestyle=dashes)
    limits.set_ylabel("Feeding\n(1 = in full)")
    for axes in panels:
        marks.from_zero(axes)
        marks.legend(axes, beside=True)


def draw_production(sheet: Sheet, run: Run) -> None:
    profile, summary = run["profile"], run["summary"]
    light, production = sheet.grid(1, 2, 5.4, sharey=True)[0]
    # Both curves are smooth, so even steps lose nothing.
    profile = profile.take(np.unique(np.linspace(0, len(profile) - 1, 2000).astype(int)))
    depth, average = profile["depth"], summary["depth_average"][0]
    for axes, name, colour in ((light, "light", ORANGE), (production, "production", GREEN)):
        marks.line(axes, profile[name], depth, colour, linewidth=2.4)
        axes.fill_betweenx(depth, 0, profile[name], color=colour, alpha=0.15, linewidth=0)
        axes.set_xlim(left=0)
    production.axvline(average, color=INK, linestyle="--", label=f"depth average, {average:.3g}")
    light.set(xlabel=titled("Light", profile.units["light"]), ylabel=titled("Depth", "m"))
    light.set_ylim(summary["depth"][0], 0)
    production.set_xlabel("Production (unit of P_max)")
    marks.legend(production)
