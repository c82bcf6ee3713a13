import numpy as np
import pytest

from models.core.tables import Table
from store import datasets, excerpts, pieces
from store.errors import NotFound


def test_chosen_rows_are_read_across_pieces_and_batches(database, monkeypatch):
    monkeypatch.setattr(pieces, "_PIECE_BYTES", 100_003)
    count = np.arange(150_000)
    columns = {
        "a": count,
        "a.b": np.where(count % 7, count / 3, np.nan),
        "when": count.astype("datetime64[us]"),
        "name": np.array(["x", None, "z"], dtype=object)[count % 3],
        "odd": count % 2 == 1,
    }
    table = Table(columns, {"a": "m"})
    stored = datasets.create(database, "", None, b"x", table, {}).id
    rows = np.array([0, 1, 7, 65_535, 65_536, 149_999])

    assert (
        excerpts.read(database, stored, "table", rows, None).digest() == table.take(rows).digest()
    )
    first = excerpts.read(database, stored, "table", np.arange(200_000), 2)
    assert (len(first), list(first.data)) == (150_000, ["a", "a.b"])
    with pytest.raises(NotFound):
        excerpts.read(database, "gone", "table", rows, None)
