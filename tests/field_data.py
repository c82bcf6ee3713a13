"""Real files that are kept beside the checkout, because their licences are not ours."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("INSTAR_TEST_SHARED", Path(__file__).parents[2] / "shared"))


def shared(relative):
    """The path of a file there. The test is skipped if it is absent."""
    path = FOLDER / relative
    if not path.exists():
        pytest.skip(f"{relative} is not beside the checkout")
    return path
