"""Instar's science, usable without the service.

>>> import models
>>> result = models.run("stage-ode", {"preset": "acartia-13", "temperature.offset": 2})
>>> frame = result["series"].to_frame()
"""

from collections.abc import Mapping
from typing import Any

from models.core.errors import InputError, ModelError
from models.core.results import Result
from models.core.tables import Table
from models.registry import process, processes

__all__ = ["InputError", "ModelError", "Result", "Table", "process", "processes", "run"]


def run(process_id: str, inputs: Mapping[str, Any]) -> Result:
    """Validate `inputs` and run them here. A table input may be a pandas data frame."""
    declared = process(process_id)
    return declared.run(declared.resolve(inputs))
