"""Building blocks for scenarios: the base class, and fields with a unit, meaning and source."""

from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from models.core.errors import Fault, InputError, unknown

Part = TypeVar("Part")


class Inputs(BaseModel):
    """An immutable group of inputs that refuses unknown names, NaN, and text posing as numbers."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, given: Any) -> Any:
        known = cls.__pydantic_fields__
        if isinstance(given, dict) and not given.keys() <= known.keys():
            strangers = [str(name) for name in given if name not in known][:10]
            raise InputError.of(Fault(name, unknown("field", name, known)) for name in strangers)
        return given


def quantity(meaning: str, unit: str, *, source: str | None = None, **field: Any) -> Any:
    """Declare a number, or a group of them. `field` takes `default`, `ge`, `lt` and the like.

    Write units as UDUNITS reads them (`d-1`, `mg L-1`, `degC`), and `1` for none.
    """
    extra: dict[str, Any] = {"x-unit": unit} | ({"x-source": source} if source else {})
    return Field(description=meaning, json_schema_extra=extra, **field)


def is_none(value: Any) -> bool:
    """For `exclude_if`: a field that is left out of resolved inputs while it is unset."""
    return value is None


def _whole(value: Any) -> Any:
    # R and YAML write a hundred thousand as 1e+05, which arrives as a float.
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, BeforeValidator(_whole)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
# No dots, so that every name can stand in a dotted path.
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]*$", max_length=64)]


def find(node: object, kind: type[Part], path: str = "") -> Iterator[tuple[str, Part]]:
    """Every outermost instance of `kind` below `node`, with its dotted path."""
    if isinstance(node, BaseModel):
        children: Any = node.__dict__.items()
    elif isinstance(node, dict):
        children = node.items()
    elif isinstance(node, list) and node and isinstance(node[0], BaseModel):
        children = ((getattr(item, "name", index), item) for index, item in enumerate(node))
    else:
        return
    for name, child in children:
        if isinstance(child, kind):
            yield f"{path}{name}", child
        elif not isinstance(child, float | str | None):
            yield from find(child, kind, f"{path}{name}.")
