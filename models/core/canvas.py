"""The house style, and a figure that keeps to it. Importing this imports matplotlib."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from models.core.marks import GREY, INK

_WIDTH = 11.0
_STYLE: dict[str, Any] = {
    # DejaVu ships with matplotlib. The others are for an SVG opened where it is not installed.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 11,
    "text.color": INK,
    # A user's label may hold dollar signs.
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#e9edef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "lines.linewidth": 1.8,
    "legend.fontsize": 9.5,
    "legend.title_fontsize": 9.5,
    "legend.edgecolor": "none",
    "legend.labelspacing": 0.3,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "savefig.dpi": 180,
    # Text stays text, so that it can be searched, and edited for a slide.
    "svg.fonttype": "none",
    "svg.hashsalt": "instar",
}
# matplotlib's settings and font caches belong to the whole process.
_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    with _LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Canvas(Figure):
    def finish(self, title: str, height: float, remarks: Sequence[str]) -> None:
        self.set_size_inches(_WIDTH, height)
        self.suptitle(title, x=0.01, ha="left", size=14, weight="bold")
        if remarks:
            text = textwrap.fill(" ".join(dict.fromkeys(remarks)), 150, max_lines=4)
            self.supxlabel(text, x=0.01, ha="left", size=9, color=GREY)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # Ticks and their labels are only made now.
        with styled():
            super().savefig(*arguments, **options)

    def to_bytes(self, form: str) -> bytes:
        """As `png` or `svg`. The same run gives the same bytes."""
        file = io.BytesIO()
        self.savefig(file, format=form, metadata={"Date": None} if form == "svg" else None)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        return self.to_bytes("png")
