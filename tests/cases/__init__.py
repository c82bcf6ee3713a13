"""Small synthetic requests, each of a kind that invites a confident wrong answer."""

import json
from pathlib import Path


def case(name):
    """The process id and a fresh copy of the inputs."""
    request = json.loads((Path(__file__).parent / f"{name}.json").read_text(encoding="utf-8"))
    return request["process"], request["inputs"]
