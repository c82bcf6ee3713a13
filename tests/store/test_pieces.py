import numpy as np
import pytest

from models import Table
from store import datasets
from store.pieces import decode_table, encode, encode_part


@pytest.mark.parametrize("encoder", [encode, encode_part])
def test_every_kind_of_column_comes_back_exactly(encoder):
    table = Table(
        {
            "float": np.array([0.1, np.nan, 5e-324]),
            "whole": np.array([1, -2, 2**62]),
            "flag": np.array([True, False, True]),
            "text": np.array(["é\0", None, ""], dtype=object),
            "fixed": np.array(["a", "bb", "ccc"]),
            "blank": np.array([None] * 3, dtype=object),
            "a.b c": np.array(
                ["2020-01-01T00:00:00.000001", "NaT", "1500-06-01"], "datetime64[us]"
            ),
        },
        {"float": "µg L-1"},
    )
    for original in (table, table.take(np.arange(0))):
        restored = decode_table(bytes(encoder(original).content))

        assert restored.to_json() == original.to_json()
        assert restored.digest() == original.digest()


def test_a_value_of_several_pieces_comes_back_whole(database):
    values = np.random.default_rng(1).random(2_500_000)
    stored = datasets.create(database, "", "large", values.tobytes(), Table({"x": values}), {})

    assert datasets.original(database, stored) == values.tobytes()
    np.testing.assert_array_equal(datasets.table(database, stored)["x"], values)
