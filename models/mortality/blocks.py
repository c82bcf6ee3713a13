"""Results are worked out a pair or a stage at a time, for all groups or samples at once."""

from collections.abc import Sequence

import numpy as np

from models.core.tables import Table, Values

Block = dict[str, Values]


def interleave(labels: Table, blocks: Sequence[Block]) -> Table:
    """Blocks that each have a row for every label, as one table in order of label."""
    columns = {name: np.stack([b[name] for b in blocks], axis=1).ravel() for name in blocks[0]}
    leading = {name: np.repeat(values, len(blocks)) for name, values in labels.data.items()}
    return Table(leading | columns, labels.units)
