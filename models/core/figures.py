"""Standard figures: what one is drawn from, what it is drawn on, and the call that draws it.

A figure reads a run's tables and its inputs as plain JSON, and never a scenario, which could not
be rebuilt once one of its datasets has been deleted.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from models.core.results import Document
from models.core.tables import Table, Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

    from models.core.canvas import Canvas

Item = TypeVar("Item")

MOST_VALUES = 3_000_000
# Past this, an axis's margins and ticks overflow.
_LARGEST = 1e150


@dataclass(frozen=True)
class Run:
    """A finished run. `shapes` has the rows and columns of each table, and `read` fetches the rows
    at some rising positions. `remarks` gathers what the figure leaves out, to be printed on it.
    """

    inputs: Mapping[str, Any]
    shapes: Mapping[str, tuple[int, int]]
    read: Callable[[str, Values], Table]
    document: Callable[[str], Document]
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def in_memory(cls, inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> "Run":
        shapes = {n: (len(t), len(t.data)) for n, t in outputs.items() if isinstance(t, Table)}
        return cls(inputs, shapes, lambda name, rows: outputs[name].take(rows), outputs.__getitem__)

    def __contains__(self, name: str) -> bool:
        """Whether there is such a table, with anything in it."""
        return name in self.shapes and self.shapes[name][0] > 0

    def __getitem__(self, name: str) -> Table:
        """A table, or an even sample of the rows of a huge one."""
        height, width = self.shapes[name]
        rows = _sample(height, max(2, MOST_VALUES // max(1, width)))
        if len(rows) < height:
            self.remarks.append(f"Drawn from {len(rows):,} of the {height:,} rows of {name}.")
        table = self.read(name, rows)
        data = dict(table.data)
        for heading, values in data.items():
            if values.dtype.kind == "f" and (huge := np.abs(values) > _LARGEST).any():
                data[heading] = np.where(huge, np.nan, values)
                self.remarks.append(f"Values beyond {_LARGEST:g} are not drawn.")
        return Table(data, table.units)

    def some(self, items: Sequence[Item], most: int, what: str) -> list[Item]:
        """At most `most` of `items`, spread from the first to the last."""
        if len(items) <= most:
            return list(items)
        self.remarks.append(f"{most} of {len(items):,} {what} are shown.")
        return [items[at] for at in np.linspace(0, len(items) - 1, most).round().astype(int)]

    def split(self, table: Table, by: str, most: int, what: str) -> dict[Any, Table]:
        """The rows of `some` of the values of a column, in the order in which they first appear."""
        values = self.some(list(dict.fromkeys(table[by].tolist())), most, what)
        return {value: table.take(table[by] == value) for value in values}


def _sample(height: int, most: int) -> Values:
    if height <= most:
        return np.arange(height)
    # One row at random from each stretch: a fixed stride could fall in step with a daily cycle, or
    # with the groups of a long table, and show only some of them.
    edges = np.linspace(0, height, most + 1).astype(np.int64)
    rows = np.random.default_rng(0).integers(edges[:-1], edges[1:])
    rows[0], rows[-1] = 0, height - 1
    return rows


@dataclass
class Sheet:
    """A figure, or the part of one that a pipeline gives to a step. `height` is in inches."""

    figure: "Figure | SubFigure"
    height: float = 0.0

    def panels(self, layout: str, height: float = 6.0, **options: Any) -> dict[str, "Axes"]:
        """Axes by letter, laid out as in `"ab;ac"`. `options` are those of `subplot_mosaic`."""
        self.height = height
        return self.figure.subplot_mosaic(layout, **options)

    def grid(self, rows: int, columns: int, height: float = 6.0, **options: Any) -> Any:
        """Axes as `[row, column]`. `options` are those of `subplots`."""
        self.height = height
        return self.figure.subplots(rows, columns, squeeze=False, **options)

    def tiles(self, count: int, **options: Any) -> list["Axes"]:
        """Like panels: up to three side by side, and more in rows."""
        columns = 2 if count == 4 else min(3, count)
        rows = -(-count // columns)
        axes = list(self.grid(rows, columns, 2.4 + 2.3 * rows, **options).flat)
        for spare in axes[count:]:
            spare.remove()
        return axes[:count]


Drawing = Callable[[Sheet, Run], None]


def draw(drawing: Drawing, title: str, run: Run) -> "Canvas":
    """A matplotlib figure, which pyplot knows nothing of. Any thread may call this."""
    from models.core.canvas import Canvas, styled

    with styled():
        canvas = Canvas(layout="constrained")
        sheet = Sheet(canvas)
        drawing(sheet, run)
        preset = run.inputs.get("preset")
        canvas.finish(title + (f" · {preset}" if preset else ""), sheet.height, run.remarks)
    return canvas
