"""Units, as headings and sources.yml state them: converted, carried to the results, or refused."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from ..results import DataError
from .schema import Column, Faults

# Our spelling: what it measures, its size, its zero, and its other spellings.
_UNITS: dict[str, tuple[str, float, float, str]] = {
    "mm": ("length", 1, 0, r"millimet(re|er)s?"),
    "cm": ("length", 10, 0, r"centimet(re|er)s?"),
    "m": ("length", 1000, 0, r"met(re|er)s?"),
    "in": ("length", 25.4, 0, r'inch(es)?|ins|"'),
    "ft": ("length", 304.8, 0, r"feet|foot"),
    "g": ("weight", 1e-3, 0, r"gram(me)?s?"),
    "kg": ("weight", 1, 0, r"kgs|kilo(gram(me)?)?s?"),
    "t": ("weight", 1000, 0, r"mt|(metric )?tonnes?|metric tons?"),
    "lb": ("weight", 0.45359237, 0, r"lbs|pounds?"),
    "oz": ("weight", 0.028349523125, 0, r"ounces?"),
    "°C": ("temperature", 1, 0, r"(°|o|deg(rees?)?)? ?c(elsius|entigrade)?"),
    "°F": ("temperature", 5 / 9, 32, r"(°|o|deg(rees?)?)? ?f(ahrenheit)?"),
    "K": ("temperature", 1, 273.15, r"kelvin"),
    "m²": ("area", 1, 0, r"m\^?2|sq(uare|\.)? ?(m|met(re|er)s?)"),
    "ha": ("area", 1e4, 0, r"hectares?"),
    "km²": ("area", 1e6, 0, r"km\^?2|sq(uare|\.)? ?(km|kilomet(re|er)s?)"),
    "ft²": ("area", 0.09290304, 0, r"ft\^?2|sq(uare|\.)? ?(ft|feet|foot)"),
    "%": ("share", 0.01, 0, r"per ?cent(age)?|pct"),
    "fraction": ("share", 1, 0, r"proportion"),
    "animals": ("number", 1, 0, r"n|nos?|numbers?|counts?|individuals|lobsters|crabs"),
}
# These have no one size, so they can be carried but never converted.
_MANY = r"\b(x?1|x)?,?000(?!\d)|thousand|million|hundred|\b10\^"
_UNSIZED = _MANY + r"|(?<!metric )\btons?\b|cwt|(\bper |/ ?)(pot|trap|lift|haul|day|k?m[2²]|ha|\d)"
_OF_KIND = {"rate": "fraction", "change": "fraction", "temperature": "°C"}


@lru_cache(1024)  # the search for a header asks about every cell of the first rows
def known(text: str) -> str | None:
    """Our spelling of a unit."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").strip(" .()[]")
    for ours, (*_, others) in _UNITS.items():
        if text == ours.casefold() or re.fullmatch(others, text.removeprefix("in ")):
            return ours
    return next((u for u in _UNITS if text == f"in {u.casefold()}"), None)


def named_in(text: str) -> str | None:
    """The unit in the likes of "lb", "mm CL" or "'000 t". None for "cumulative" or "> 105 mm"."""
    if re.search(_UNSIZED, text.casefold()):
        return text.strip(" ()[]")
    words = [] if re.search(r"\d", text) else re.findall(r"[^\s,;/()\[\]]{2,}|^t(?= ?/| per)", text)
    inside = (known(word) for word in words if word != "in" and known(word) != "animals")
    return known(text) or next(filter(None, inside), None)


@lru_cache(4096, typed=True)  # each of a file's first rows is tried against every layout
def split_heading(heading: Any) -> tuple[str, str | None]:
    """The name and the unit in "Size (cm)", "size_cm" or "Temp, °F"."""
    name, opening, rest = re.sub(r"\[", "(", str(heading), count=1).partition("(")
    name, bracket = name.strip(), (opening + rest).strip("()[] ")
    # A lone letter is more often a sex than metres or degrees.
    letters = ("m", "M") if re.search("temp|sst|water", name, re.I) else tuple("mMfFcC")
    for gap in re.finditer(r"(?<=\w)([\s_.,/]+|(?=[°℃℉%]))", name):
        suffix = name[gap.end() :]
        if suffix not in letters and known(suffix) not in (None, "animals"):
            return name[: gap.start()], known(suffix)
    return name, None if bracket in letters[1:] else named_in(bracket)


def convert(values: Any, given: str, wanted: str) -> Any:
    """Values in another unit of the same kind."""
    if given == wanted:
        return values
    old, new = _UNITS.get(known(given) or ""), _UNITS.get(known(wanted) or "")
    if not old or not new or old[0] != new[0]:
        raise DataError(f'the unit "{given}" cannot be converted to {wanted}. Give it in {wanted}.')
    # Rounded so that 10.5 cm is not a hair under a legal size of 105 mm.
    return pd.Series((values - old[2]) * old[1] / new[1] + new[2]).round(9).to_numpy()


def is_not_a_count(unit: str) -> bool:
    return _UNITS.get(known(unit) or "", "?")[0] == "weight" or bool(re.search(_MANY, unit))


def settle_units(
    columns: Mapping[str, Column], stated: Mapping[str, str], faults: Faults
) -> dict[str, tuple[str, str]]:
    """For each numeric column that has a unit: the one it was given in, and the one it takes."""
    settled = {}
    for name, column in columns.items():
        fixed = column.unit or _OF_KIND.get(column.kind)
        wanted = fixed or stated.get(column.like) or stated.get(name)
        given = stated.get(name, wanted)
        if not given or not wanted:
            continue
        measures = _UNITS.get(known(given) or "", (None,))[0]
        try:
            if column.kind == "count" and is_not_a_count(given):
                raise DataError(f'this column holds counts, not "{given}". Give whole numbers.')
            if column.measures and measures not in (None, *column.measures):
                raise DataError(f'"{given}" is not a unit of {column.measures[0]}. Correct it.')
            convert(1.0, given, wanted)
            settled[name] = given, wanted
        except DataError as error:
            faults.add(str(error), column=name)
    return settled


def remember(table: pd.DataFrame, units: Mapping[str, str]) -> None:
    spans = {n: [u, *_span(table[n])] for n, u in units.items() if n in table}
    table.attrs.update(units=dict(units), unit_spans=spans)


def recall(table: pd.DataFrame) -> dict[str, str]:
    """The table's units, less those of any column that has been rescaled since it was read."""
    units = dict(table.attrs.get("units", {}))
    for name, (unit, low, high) in table.attrs.get("unit_spans", {}).items():
        if units.get(name) == unit and list(table).count(name) == 1:
            least, most = _span(table[name])
            if least < low or most > high:
                del units[name]
    return units


def _span(column: pd.Series) -> tuple[float, float]:
    sizes = pd.to_numeric(column, errors="coerce").astype(float).abs()
    return float(sizes[sizes > 0].min()), float(sizes.max())
