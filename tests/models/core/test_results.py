import numpy as np
import pytest

from models import ModelError, Table
from models.core.results import Column, Output

OUTPUT = Output(
    "", {"time": Column("d", ""), "P": Column("mg L-1", ""), "se": Column("", "", True)}
)


@pytest.mark.parametrize(("column", "value"), [("P", np.nan), ("P", np.inf), ("se", -np.inf)])
def test_a_run_never_succeeds_with_a_non_finite_number(column, value):
    table = Table({"time": np.array([0.0, 3.5]), column: np.array([1, value])})

    with pytest.raises(ModelError, match=rf"{column} became {value} on day 3\.5"):
        OUTPUT.finish("series", table, None)


def test_units_and_dates_are_added_and_a_nullable_column_may_have_gaps():
    table = Table({"time": np.array([0, 7 / 24]), "se": np.array([np.nan, 1])})
    finished = OUTPUT.finish("series", table, np.datetime64("2020-02-29", "us")).to_json()

    assert finished["data"]["date"] == ["2020-02-29T00:00:00Z", "2020-02-29T07:00:00Z"]
    assert finished["data"]["se"] == [None, 1]
    assert finished["units"] == {"time": "d"}


def test_the_hash_sees_values_names_and_units_but_not_the_sign_of_nan():
    def digest(values, name="x", unit="m"):
        return Table({name: np.array(values)}, {name: unit}).digest()

    variants = [digest([1.0]), digest([1.0 + 1e-15]), digest([1.0], "y"), digest([1.0], unit="d")]
    assert len(set(variants)) == 4
    assert digest([np.nan]) == digest([-np.nan])
