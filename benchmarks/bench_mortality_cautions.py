"""How often `vertical-mortality` cautions about synthetic surveys, sound and with one bad tow.

Each line is 200 seeded surveys of C1 to adult females. In the bad tow, a twentieth of the C3 are
counted. The error is that of C3's rate in `stages`, as a median over the surveys.
"""

import numpy as np
import pandas as pd

import models
from benchmarks.synthetic_surveys import MORTALITY, steady_survey

_SURVEYS = 200


def study(stations: int, error: float, kept: float) -> str:
    cautioned, errors = 0, []
    for seed in range(_SURVEYS):
        tows = steady_survey(stations, error, seed)
        tows["C3"][0] *= kept
        inputs = {"preset": "calanus-finmarchicus", "observations": pd.DataFrame(tows)}
        result = models.run("vertical-mortality", inputs)
        cautioned += any(notice.kind == "caution" for notice in result.notices)
        errors.append(result["stages"]["mortality"][2] / MORTALITY - 1)
    return (
        f"{100 * cautioned / _SURVEYS:.1f} % cautioned, error {100 * np.nanmedian(errors):+.0f} %"
    )


def main() -> None:
    for error in (0.1, 0.2, 0.3):
        for stations in (5, 20):
            sound, spoilt = study(stations, error, 1.0), study(stations, error, 0.05)
            print(f"{stations} tows, count error {error}: sound, {sound}; one bad, {spoilt}")


if __name__ == "__main__":
    main()
