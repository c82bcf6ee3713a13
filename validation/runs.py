"""Model runs, each made once however many checks read it."""

import json
from functools import cache
from typing import Any

import numpy as np

import models
from models import Result, Table


def run(process: str, preset: str | None, **inputs: Any) -> Result:
    return _run(process, json.dumps({"preset": preset, **inputs} if preset else inputs))


def where(table: Table, **values: Any) -> Table:
    return table.take(np.all([table[name] == value for name, value in values.items()], axis=0))


def last(table: Table, *columns: str) -> list[float]:
    return [table[name][-1] for name in columns]


@cache
def _run(process: str, inputs: str) -> Result:
    return models.run(process, json.loads(inputs))
