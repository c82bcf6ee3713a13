"""Units as CF wants them. A result's unit may come from a user's file, spelled in any way."""

import re

_SPELLINGS = {
    "°c": "degC", "deg c": "degC", "degree_c": "degC", "degrees_c": "degC", "celsius": "degC",
    "°f": "degF", "deg f": "degF", "degree_f": "degF", "degrees_f": "degF", "degt": "degree",
}  # fmt: skip
_POWERS = str.maketrans({"µ": "u", "μ": "u", "⁻": "-", "¹": "1", "²": "2", "³": "3", "^": ""})
_SYMBOL = (
    r"(?:[khcdmunp]?(?:m|g|s|L|l|mol|Pa|bar|W|J|S)|d|h|min|K|C|N|degC|degF|ft|sec|percent|count"
    r"|(?:day|hour|year|second|meter|degree|radian)s?)(?:-?[1-9])?"
)
_UNIT = re.compile(rf"%|1|1e-\d|degrees_(?:north|east)|(?:1/)?{_SYMBOL}(?:[ /]{_SYMBOL}){{0,5}}")


def to_udunits(unit: str) -> str | None:
    """None for a unit that UDUNITS may not read, which would make the file invalid.

    This knows a subset of its grammar, since the library itself is a large compiled dependency.
    """
    unit = _SPELLINGS.get(unit.lower(), unit).translate(_POWERS)
    return unit if _UNIT.fullmatch(unit) else None
