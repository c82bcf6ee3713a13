"""Notices: what a run or a reader assumed, filled, clipped, dropped or extrapolated."""

from dataclasses import dataclass
from typing import Literal

NoticeKind = Literal[
    "assumed", "averaged", "caution", "clipped", "converted", "dropped", "extrapolated", "filled"
]


@dataclass(frozen=True)
class Notice:
    """`field` is the dotted path of the input, or the column, that the notice is about."""

    kind: NoticeKind
    field: str
    message: str
