import pytest

import models

PROCESS = models.process("stage-ode")
HUNGRY = {"kind": "ivlev", "constant": 30}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"parameters.naupliar_mortalty": 0.1}, "Did you mean 'naupliar_mortality'"),
        ({"stages.egg.mortality": "eg_mortality"}, "stages.egg.mortality: .*'egg_mortality'"),
        ({"stages.N7.mortality": 0.1}, "stages.N7: unknown item"),
        ({"stages.N2.mortality": -1}, "stages.N2.mortality: should be greater than or equal to 0"),
        ({"stages.N2.mortality": {"kind": "q10"}}, "stages.N2.mortality.value: is required"),
        ({"stages.N2.mortality": {"slope": 1}}, "stages.N2.mortality: needs a 'kind'"),
        ({"stages.N2.development": None}, "stages.N2.development: is required"),
        ({"stages.adult.development": 1}, "no stage follows"),
        ({"stages.N2.name": "N1"}, "'N1' is taken"),
        ({"stages.egg.name": "time"}, "'time' is taken"),
        ({"totals.egg": ["N1"]}, "already a column"),
        ({"totals.all": ["N1", "N1"]}, "names a stage twice"),
        ({"stages": [{"name": "cell", "mortality": 0}]}, "leave out 'preset'"),
        ({"parameters.egg_production.food": HUNGRY}, "food: is required"),
        ({"food": -1}, "cannot be negative"),
    ],
)
def test_a_life_cycle_that_does_not_hold_together_is_refused(change, said):
    with pytest.raises(models.InputError, match=said):
        PROCESS.resolve({"preset": "acartia-13"} | change)


def noticed(**inputs):
    notices = PROCESS.notices(PROCESS.resolve({"preset": "acartia-13"} | inputs))
    return {(notice.kind, notice.field.removeprefix("parameters.")) for notice in notices}


def test_notices_name_the_curves_that_the_temperature_takes_to_zero():
    assert noticed(temperature=20) == set()
    assert noticed(temperature=10) == {("clipped", "naupliar_mortality")}
    assert noticed(temperature=35) == {("clipped", "egg_production")}
    assert ("clipped", "egg_development") in noticed(temperature=1)


def test_notices_name_inputs_that_have_no_effect():
    assert noticed(temperature=20, food=5) == {("dropped", "food")}
    assert noticed(temperature=20, stages={"egg": {"mortality": 1}}) == {
        ("dropped", "egg_mortality")
    }
