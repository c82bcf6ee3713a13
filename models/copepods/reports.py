"""The outputs of `copepod-ibm`: their declarations, and the tables made from a ledger."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.copepods import world
from models.copepods.stage_names import FEMALE
from models.copepods.world import Histories, Ledger
from models.core.results import OTHER_COLUMNS, Column, Output
from models.core.tables import Floats, Table, Values

_TRACK = {"track": Column("", "The track's name or number.")}
_STAGE = {"stage": Column("", "The stage.")}
_SERIES = {
    "time": Column("d", "Days since the start."),
    "temperature": Column("degC", "Water temperature; in `series`, the mean over tracks."),
    "food": Column("mg m-3", "Food as carbon, if any is given, averaged likewise."),
    OTHER_COLUMNS: Column("m-2", "Individuals in each stage."),
    "total": Column("m-2", "Individuals in all stages."),
    "births": Column("m-2", "Viable eggs laid so far."),
    "deaths": Column("m-2", "Deaths so far."),
    "removed": Column("m-2", "Lost so far with stranded tracks, or replaced by forced females."),
}
_MOMENTS = {
    "mean": Column("d", "Mean over those that got through; empty if none did.", nullable=True),
    "variance": Column("d2", "Sample variance; empty for fewer than two rows.", nullable=True),
    "n": Column("m-2", "How many got through."),
    "rows": Column("1", "How many simulated individuals stand for them."),
}
_SPAN = {"span": Column("", "Its name."), "until": Column("", "The stage at whose start it ends.")}
_PLACE = {
    "lon": Column("degrees_east", "The last recorded longitude, if the tracks have positions."),
    "lat": Column("degrees_north", "The last recorded latitude."),
}

OUTPUTS = {
    "series": Output("Abundance by stage through time", _SERIES),
    "durations": Output("Emergent stage durations", _STAGE | _MOMENTS),
    "development_times": Output("Larval, egg-to-C5 and generation times", _SPAN | _MOMENTS),
    "budget": Output(
        "What became of those that entered each stage",
        _STAGE
        | {
            "entered": Column("m-2", "Started in the stage or reached it."),
            "moulted": Column("m-2", "Completed it."),
            "died": Column("m-2", "Died in it."),
            "removed": Column("m-2", "Lost with a track, or replaced by forced females."),
            "alive": Column("m-2", "Still in it at the end."),
        },
    ),
    "generations": Output(
        "Each generation's size and timing",
        {
            "generation": Column(
                "1", "0 is the starting population; the 1000th takes in any more."
            ),
            "individuals": Column("m-2", "How many were laid or released."),
            "mean_birth": Column("d", "The mean day on which they were."),
            "adults": Column("m-2", "How many matured during the run."),
        },
    ),
    "track_series": Output("Abundance on each track, with `by_track`", _TRACK | _PLACE | _SERIES),
    "track_durations": Output("Durations on each track, likewise", _TRACK | _STAGE | _MOMENTS),
    "track_development_times": Output("Development times, likewise", _TRACK | _SPAN | _MOMENTS),
    "histories": Output(
        "The stays of a random sample of simulated individuals, with `histories`",
        {
            "individual": Column("1", "Its number in the sample."),
            **_TRACK,
            "generation": Column("1", "0 is the starting population."),
            **_STAGE,
            "entered": Column("d", "Empty if that was before its release.", nullable=True),
            "left": Column("d", "When the stay, or the run, ended."),
            "fate": Column("", f"One of: {', '.join(world.FATES)}."),
            "weight": Column("m-2", "How many individuals it then stood for."),
        },
    ),
}


def _text(names: Sequence[str]) -> Values:
    return np.array(names, dtype=object)


def series(
    ledger: Ledger, states: Mapping[str, int], water: Mapping[str, Floats], females: Floats | None
) -> Table:
    """`water` holds the leading columns, and `females` their abundance if it is forced."""
    stages = {name: ledger.census[state].copy() for name, state in states.items()}
    if females is not None:
        stages[FEMALE] = females
    flows = ledger.flows.cumsum(axis=1)
    sums = {
        "total": np.sum(list(stages.values()), axis=0),
        "births": flows[world.BORN],
        "deaths": flows[world.DIED],
        "removed": flows[world.REMOVED],
    }
    return Table({**water, **stages, **sums})


def _moments(ledger: Ledger, kind: int, states: Sequence[int]) -> dict[str, Values]:
    rows, weight, squared_weight, total, squares = ledger.moments[kind, list(states)].T
    with np.errstate(divide="ignore", invalid="ignore"):
        deviation = total / weight
        # For rows of one individual the divisor is n − 1.
        variance = (squares - total * deviation) / (weight - squared_weight / weight)
    return {
        "mean": ledger.shifts[kind, list(states)] + deviation,
        "variance": np.where((rows > 1) & np.isfinite(variance), np.maximum(variance, 0), np.nan),
        "n": weight,
        "rows": rows.astype(np.int64),
    }


def durations(ledger: Ledger, states: Mapping[str, int]) -> Table:
    passing = {name: state for name, state in states.items() if state < len(ledger.census) - 2}
    found = _moments(ledger, world.DURATION, list(passing.values()))
    return Table({"stage": _text(list(passing)), **found})


def development_times(ledger: Ledger, states: Mapping[str, int], ends: Mapping[str, str]) -> Table:
    found = _moments(ledger, world.AGE, [states.get(end, states[FEMALE]) for end in ends.values()])
    return Table({"span": _text(list(ends)), "until": _text(list(ends.values())), **found})


def budget(ledger: Ledger, states: Mapping[str, int]) -> Table:
    counts = ledger.budget[list(states.values())].T
    fates = dict(zip(world.FATES[: world.ENTERED], counts, strict=False))
    return Table({"stage": _text(list(states)), "entered": counts[world.ENTERED], **fates})


def generations(ledger: Ledger) -> Table:
    present = np.flatnonzero(ledger.generations[:, 0])
    born, birthdays, adults = ledger.generations[present].T
    found = {"individuals": born, "mean_birth": birthdays / born, "adults": adults}
    return Table({"generation": present, **found})


def histories(sample: Histories, names: Sequence[str], tracks: Values) -> Table:
    place, state = np.nonzero(~np.isnan(sample.stays[:, :, 2]))
    entered, left, fate, weight = sample.stays[place, state].T
    table = Table(
        {
            "individual": place,
            "track": tracks[sample.who[place, 1]],
            "generation": sample.who[place, 2],
            "stage": _text(names)[state],
            "entered": np.where(np.isinf(entered), np.nan, entered),
            "left": left,
            "fate": _text(world.FATES)[fate.astype(np.int64)],
            "weight": weight,
        }
    )
    return table.take(np.lexsort((entered, place)))
