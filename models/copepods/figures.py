"""The standard figures of the individual-based copepod models."""

from typing import TYPE_CHECKING, Any

import numpy as np

from models.core import marks
from models.core.figures import Run, Sheet
from models.core.marks import GREEN, GREY, INK, titled
from models.core.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOT_STAGES = ("time", "date", "temperature", "food", "total", "births", "deaths", "removed")
_MOST_STAGES, _MOST_TRACKS, _MOST_STEPS = 18, 150, 200


def draw_durations(sheet: Sheet, run: Run) -> None:
    treatments = run.split(run["summary"], "treatment", 6, "treatments")
    histogram, shades = run["histogram"], marks.colours(len(treatments))
    panels = sheet.panels("hm;hs" if len(treatments) > 1 else "hh", 5.6, width_ratios=[2, 1])
    axes = panels["h"]
    for (name, summary), colour in zip(treatments.items(), shades, strict=True):
        bins, mean = histogram.take(histogram["treatment"] == name), summary["mean"][0]
        label = f"{marks.plain(name)}: none completed it"
        if np.isfinite(mean):
            label = (
                f"{marks.plain(name)}: mean {mean:.3g} d, {summary['survival'][0]:.0%} completed"
            )
            axes.axvline(
                mean, color=colour, linewidth=2, linestyle="--", ymax=0.95 - 0.05 * len(treatments)
            )
        # Each bin by its own two edges, since a sample of a huge table may lack some bins.
        edges = np.column_stack([bins["low"], bins["high"]]).ravel()
        density = np.repeat(bins["density"], 2)
        marks.line(axes, edges, density, colour, linewidth=1.4)
        marks.band(axes, edges, 0 * edges, density, colour, label, 0.3)
    axes.set(xlabel=titled("Stage duration", "d"), ylabel=titled("Probability density", "d-1"))
    axes.set_title("Durations of those that completed the stage")
    if np.isnan(histogram["density"]).all():
        axes.set(
            title="No spread in durations: each line is the one duration", yticks=[], ylabel=""
        )
        axes.set_xlim(0, 1.1 * (np.nan_to_num(histogram["high"]).max(initial=0) or 1))
    axes.margins(y=0.12 + 0.05 * len(treatments))
    axes.set_ylim(bottom=0)
    marks.legend(axes, loc="upper right", framealpha=1)
    if len(treatments) > 1:
        summary = Table.concat(list(treatments.values()))
        places = marks.categories(panels["s"], list(treatments))
        _means(panels["m"], places, summary, shades)
        marks.categories(panels["m"], [""] * len(places))
        panels["s"].bar(places, 100 * summary["survival"], 0.6, color=shades)
        panels["s"].set(ylabel="Completed (%)", ylim=(0, 104))


def _means(axes: "Axes", places: Any, table: Table, shades: list[Any]) -> None:
    mean, spread = table["mean"], np.sqrt(table["variance"])
    axes.bar(places, np.nan_to_num(mean), 0.6, color=shades)
    marks.whiskers(axes, places, np.maximum(mean - spread, 0), mean + spread, INK)
    axes.set_ylabel("Mean duration ± SD (d)")
    marks.from_zero(axes)


def draw_population(sheet: Sheet, run: Run) -> None:
    series = run["series"]
    names = [name for name in series.data if name not in _NOT_STAGES]
    stages = run.some(names, _MOST_STAGES, "stages")
    shades = dict(zip(stages, marks.ordered_colours(len(stages)), strict=True))
    has_tracks = "track_series" in run and run.shapes["track_series"][0] > run.shapes["series"][0]
    if has_tracks:
        panels = sheet.panels("nk;nk;td", 7.2, height_ratios=[2, 1, 2])
        _tracks(panels["k"], run, series, shades)
    else:
        panels = sheet.panels(
            "nd;td;fd" if "food" in series.data else "nd;td", 6.4, **_ratios(series)
        )
    x = marks.times(series, *(panels[letter] for letter in "ntf" if letter in panels))
    # One cohort passes through each stage in like numbers, but eggs far outnumber their parents.
    depth = 1e3 if series["births"][-1] else 1
    marks.abundances(
        panels["n"], x, {n: series[n] for n in stages}, {"total": series["total"]}, depth
    )
    panels["n"].set(title="Abundance by stage", ylabel=titled("Individuals", series.units["total"]))
    marks.legend(panels["n"], beside=True, fontsize=8.5, labelspacing=0.15)
    marks.temperature(panels["t"], x, series["temperature"])
    if "f" in panels:
        marks.line(panels["f"], x, series["food"], GREEN, linewidth=1.4)
        panels["f"].set_ylabel("Food\n(mg C m⁻³)")
        marks.from_zero(panels["f"])

    durations = run["durations"]
    # Months of dormancy would dwarf every stage's bar.
    timed = [name for name in stages if name in durations["stage"] and name != "diapause"]
    moments = Table({n: marks.lookup(durations, "stage", timed, n) for n in ("mean", "variance")})
    _means(panels["d"], marks.categories(panels["d"], timed), moments, [shades[n] for n in timed])
    panels["d"].set_title("Emergent stage durations")
    panels["d"].tick_params(axis="x", labelsize=8.5)


def _ratios(series: Table) -> dict[str, Any]:
    return {"width_ratios": [5, 2], "height_ratios": [5, 1, 1][: 2 + ("food" in series.data)]}


def _tracks(axes: "Axes", run: Run, series: Table, shades: dict[str, Any]) -> None:
    """Each track in the colour of its commonest stage: on a map if it has positions."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba

    table = run["track_series"]
    tracks = run.split(table, "track", _MOST_TRACKS, "tracks")
    is_map = {"lon", "lat"} <= table.data.keys()
    palette = np.array([*shades.values(), to_rgba("#e3e7e9")])
    # Longitudes from 0 to 360 keep together tracks that cross the date line.
    wraps = is_map and np.ptp(table["lon"] % 360) < np.ptp(table["lon"]) - 1
    segments, colours = [], []
    for place, track in enumerate(tracks.values()):
        track = track.take(np.unique(np.linspace(0, len(track) - 1, _MOST_STEPS).astype(int)))
        if is_map:
            path = np.column_stack([track["lon"] % 360 if wraps else track["lon"], track["lat"]])
        else:
            path = np.column_stack([marks.when(track, series), np.full(len(track), place)])
        counts = np.array([track[stage] for stage in shades])
        commonest = np.where(counts.max(axis=0) > 0, counts.argmax(axis=0), len(shades))
        segments.append(np.stack([path[:-1], path[1:]], axis=1))
        colours.append(palette[commonest[:-1]])
    if any((colour == palette[-1]).all(axis=1).any() for colour in colours):
        run.remarks.append("A track is grey where it holds no one.")
    width = 1.8 if is_map else min(14, 230 / len(tracks))
    lines = LineCollection(
        list(np.concatenate(segments)), colors=np.concatenate(colours), linewidths=width
    )
    lines.set(rasterized=True, capstyle="round" if is_map else "butt", antialiased=is_map)
    axes.add_collection(lines)
    axes.autoscale_view()
    axes.set_title("Tracks, by their commonest stage")
    if is_map:
        starts = np.array([[track["lon"][0], track["lat"][0]] for track in tracks.values()]).T
        marks.points(axes, starts[0] % 360 if wraps else starts[0], starts[1], GREY, "start", ms=4)
        axes.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        marks.legend(axes)
    else:
        marks.times(series, axes)
        every = -(-len(tracks) // 8)
        axes.set_yticks(
            range(0, len(tracks), every), [marks.plain(n) for n in list(tracks)[::every]]
        )
        axes.set(ylabel="Track", ylim=(-0.6, len(tracks) - 0.4))
        axes.grid(False)
