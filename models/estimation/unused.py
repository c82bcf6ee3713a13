"""Notices for settings that were given but cannot act."""

from collections.abc import Iterable, Mapping

from pydantic import BaseModel

from models.core.notices import Notice


def unused(scenario: BaseModel, names: Iterable[str], reason: str) -> list[Notice]:
    """For those of `names` that differ from their defaults, since a stored job gives them all."""
    fields = type(scenario).model_fields
    return [
        Notice("dropped", name, f"{name!r} is unused, and has no effect: {reason}.")
        for name in names
        if getattr(scenario, name) != fields[name].default
    ]


def unused_error_inputs(
    method: str, gamma: Mapping[str, float], floor: Mapping[str, float]
) -> list[Notice]:
    if method == "gls":
        idle = [f"floor.{name}" for name in floor if not gamma.get(name)]
        reason = "with gamma 0 the errors do not depend on the model's value"
    else:
        idle, reason = [f"gamma.{name}" for name in gamma], "it is for the method 'gls'"
    return [Notice("dropped", f, f"{f!r} is unused, and has no effect: {reason}.") for f in idle]
