"""Units, in the ways that people and agencies spell them."""

import re
import unicodedata

import xarray as xr

from ._quantities import G, attributes

_METRES = {
    "m": 1.0,
    "meter": 1.0,
    "metre": 1.0,
    "cm": 0.01,
    "centimeter": 0.01,
    "centimetre": 0.01,
    "mm": 0.001,
    "millimeter": 0.001,
    "millimetre": 0.001,
    "in": 0.0254,
    "inch": 0.0254,
    "inche": 0.0254,
    "ft": 0.3048,
    "nm": 1e-9,
}
_NAMED = {"g": G, "g's": G, "gal": 0.01, "gals": 0.01, "mg": G / 1000, "%g": G / 100}
_SECOND = r"s(?:ec(?:ond)?)?"
_LENGTH_PER_SECOND_SQUARED = re.compile(
    rf"(?P<length>[a-z]+?)s?(?:/{_SECOND}/{_SECOND}|/{_SECOND}2|[.*·⋅]?{_SECOND}-2)"
)


def parse_units(text: str) -> float | None:
    """The factor from `text` to m/s², or None if it is not a unit of acceleration."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    plain = re.sub(r"[\s^()\[\]{}]|\*\*", "", plain)
    if match := _LENGTH_PER_SECOND_SQUARED.fullmatch(plain):
        return _METRES.get(match["length"])
    return _NAMED.get(plain)


def unit_factor(units: object) -> float:
    """The factor from `units` to m/s²."""
    factor = parse_units(units) if isinstance(units, str) else None
    if factor is None:
        raise ValueError(
            f"units={units!r} is not a known unit of acceleration: "
            "use g, m/s2, cm/s2, gal, mm/s2 or in/s2"
        )
    return factor


def in_si(array: xr.DataArray) -> xr.DataArray:
    """One of our quantities in our units, from those that its `units` attribute states."""
    ours = attributes(array.name).get("units")
    units = str(array.attrs.get("units") or ours)
    if ours is None or units == ours:
        return array
    factor = _conversion(units, ours)
    if factor is None:
        raise ValueError(
            f"{array.name} has units={units!r}, which cannot be converted to {ours}. If arithmetic "
            f"left that label behind, correct it with .assign_attrs(units={ours!r})"
        )
    return (array * factor).assign_attrs(array.attrs, units=ours)


def _conversion(units: str, ours: str) -> float | None:
    if ours == "1":
        return 1.0 if units in ("-", "g") else None
    if ours == "m²/s²":
        plain = re.sub(r"\^|\*\*", "", unicodedata.normalize("NFKC", units))
        if plain.lower() == "j/kg":
            return 1.0
        root = parse_units(plain.replace("2", "", 1)) if "/" in plain else None
        return root and root**2
    # A length or a velocity is read as the acceleration with the same unit of length.
    rest = {"m": "/s2", "m/s": "/s", "m/s²": ""}.get(ours)
    return None if rest is None else parse_units(units + rest)
