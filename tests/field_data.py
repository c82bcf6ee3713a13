"""Real files that are kept beside the checkout, because their licences are not ours."""

import pytest

from validation.field_files import FOLDER


def shared(relative):
    """The path of a file there. The test is skipped if it is absent."""
    path = FOLDER / relative
    if not path.exists():
        pytest.skip(f"{relative} is not beside the checkout")
    return path
