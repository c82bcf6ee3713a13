"""Units as people write them."""

import re

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SYMBOLS = {
    "degC": "°C",
    "degree_Celsius": "°C",
    "degree_C": "°C",
    "degree_north": "°N",
    "degrees_north": "°N",
    "degree_east": "°E",
    "degrees_east": "°E",
    "percent": "%",
    "ug": "µg",
    "um": "µm",
    "umol": "µmol",
}


def superscript(whole: int | str) -> str:
    return str(whole).translate(_SUPERSCRIPTS)


def readable(unit: str | None) -> str:
    """A UDUNITS string for the eye: `ug L-1` is µg L⁻¹, and `1` is nothing."""

    def term(text: str) -> str:
        if parts := re.fullmatch(r"([A-Za-z_]+)(-?\d)?", text):
            return _SYMBOLS.get(parts[1], parts[1]) + superscript(parts[2] or "")
        return text

    return "" if unit in (None, "1") else " ".join(map(term, str(unit).split()))
