"""What a result file says of itself, besides its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class About:
    """`meanings` is by column. `provenance` holds JSON values only."""

    title: str
    meanings: Mapping[str, str] = field(default_factory=dict)
    references: Sequence[str] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
