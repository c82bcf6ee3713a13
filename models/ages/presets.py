"""Daphnia magna in the microcosms of Rutter et al. (2017): their Tables 2 and 4."""

from typing import Any

from models.core.notices import Notice
from models.core.presets import Preset

# The paper prints neither schedule. Each stand-in is announced only while it is in use.
STAND_INS: dict[str, tuple[dict[str, Any], str]] = {
    "mortality": (
        {"kind": "gompertz", "rate": 0.008, "slope": 0.0335},
        "a curve fitted to MacArthur and Baillie (1929)",
    ),
    "fecundity": (
        {"kind": "ramp", "rate": 7.7, "onset": 8.0, "rise": 1.0},
        "the mean of the controls of Manar, Bessi and Vasseur (2009)",
    ),
}


def _microcosm(**density_dependence: Any) -> dict[str, Any]:
    return {
        "days": 102,
        "parameters": {
            **{name: schedule for name, (schedule, _) in STAND_INS.items()},
            **density_dependence,
        },
        "initial": [{"age": 6.0, "count": 5.0}],
        "size_classes": [{"name": "small", "below_age": 3.0}, {"name": "large"}],
    }


PRESETS = {
    "daphnia-magna": Preset(
        "Daphnia magna, with the estimates for replicate 1", _microcosm(q=156.8398, c1=0.0185)
    ),
    "daphnia-magna-replicate-2": Preset(
        "Daphnia magna, with the estimates for replicate 2", _microcosm(q=245.0448, c1=0.0243)
    ),
    "daphnia-magna-hill": Preset(
        "Daphnia magna, with crowding mortality that levels off (illustrative)",
        _microcosm(q=156.8398, crowding="hill", c1=74.0, c2=2000.0, h1=2.0),
        (
            Notice(
                "assumed",
                "parameters.crowding",
                "The paper prints no estimates for equation 28. The preset's c1, c2 and h1 are "
                "illustrative: they touch replicate 1's straight line at a biomass of 2000.",
            ),
        ),
    ),
}
