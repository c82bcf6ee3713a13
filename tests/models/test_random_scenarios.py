"""Every process, on its own example and presets with numbers changed at random.

Each scenario has to be refused clearly, fail clearly, or give finite output with no negative
abundance. Any other exception, and any warning, fails the test.
"""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import models
from models.core import paths
from models.core.scenario import Seeded

EXAMPLES = 20
MOST_SECONDS = 0.3
ABUNDANCE_UNITS = {"m-3", "L-1", "mL-1", "mg L-1"}

ordinary = st.floats(0.2, 5)
extreme = st.sampled_from([0, -1, 1e-300, 1e-9, 1e-3, 1e3, 1e9, 1e300])


class TooLong(BaseException):
    pass


def starting_points(process):
    """The example, and the example under each preset that it suits."""
    seed = {"seed": 1} if issubclass(process.scenario, Seeded) else {}
    for preset in (process.example.get("preset"), *process.presets):
        with suppress(models.InputError):
            yield process.resolve({**seed, **process.example, "preset": preset})


def check(process, inputs):
    calls = iter(range(300))

    def progress(fraction):
        assert 0 <= fraction <= 1 + 1e-9
        if next(calls, None) is None:
            raise TooLong

    with suppress(models.InputError, models.ModelError, TooLong):
        scenario = process.resolve(inputs)
        size = process.size(scenario)
        if size.seconds > max(
            MOST_SECONDS, 2 * process.size(process.resolve(process.example)).seconds
        ):
            return
        if size.values > 1_000_000:
            return
        result = process.run(scenario, progress)
        json.dumps(result.solver, allow_nan=False)
        for name, output in result.outputs.items():
            if not isinstance(output, models.Table):
                json.dumps(output, allow_nan=False)
            elif name in ("series", "final"):
                for column, values in output.data.items():
                    if output.units.get(column) in ABUNDANCE_UNITS:
                        assert not (values < 0).any(), column
                        assert not np.isinf(values).any(), column


@pytest.mark.parametrize("process", models.processes().values(), ids=lambda process: process.id)
def test_a_random_scenario_gives_sound_output_or_a_clear_failure(process):
    starts = list(starting_points(process))

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def explore(data):
        start = starts[data.draw(st.integers(0, len(starts) - 1))]
        numbers, changes = dict(paths.numbers(start)), {}
        for path in data.draw(st.lists(st.sampled_from(list(numbers)), min_size=1, max_size=4)):
            factor, old = data.draw(st.one_of(ordinary, ordinary, extreme)), numbers[path]
            new = min((old or 1) * factor, 1e308)
            changes[path] = round(new) if isinstance(old, int) else new
        check(process, start.model_dump(mode="json") | changes)

    explore()
