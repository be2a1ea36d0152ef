"""Values that stand for something else: keys, and codes for a missing value."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..words import listed
from .numbers import parse_number
from .schema import Faults, fold, tidy


def as_keys(column: pd.Series) -> pd.Series:
    """Text that is the same for 7, 7.0, "7" and "007", and for "Reef" and "reef"."""

    def text(value: Any) -> str:
        whole = re.fullmatch(r"(-?)0*(\d+)([.,](00?|0{4,}))?", folded := fold(value))
        if whole:
            return whole[1] + whole[2]
        # A spreadsheet drops the last zeros of a tag such as 985.121000001000.
        return folded.rstrip("0") if re.fullmatch(r"\d+\.\d{7,}", folded) else folded

    codes, distinct = pd.factorize(column)
    keys = map(str if distinct.dtype.kind in "iu" else text, distinct.tolist())
    return pd.Series(np.array([*keys, None], object)[codes], column.index, object, column.name)


def in_rows(rows: Any) -> str:
    """Such as "2 rows (5 and 9)"."""
    if len(rows) > 12 and np.asarray(rows).dtype.kind == "i" and np.ptp(rows) == len(rows) - 1:
        return f"{len(rows):,} rows ({min(rows)} to {max(rows)})"
    return f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows ({listed(rows)})"


def without_codes(table: pd.DataFrame, codes: Iterable[Any], faults: Faults) -> pd.DataFrame:
    """The table with an empty cell for each declared code, and a note of where they were."""
    declared = set(map(_meaning, codes))
    for name in table if declared else ():
        found = [value for value in table[name].dropna().unique() if _meaning(value) in declared]
        if found:
            coded = table[name].isin(found).to_numpy()
            table[name] = table[name].mask(coded)
            faults.coded[name] = faults.rows[coded]
            where = in_rows(faults.coded[name])
            faults.note(name, f"{listed(found)} was read as a missing value in {where}.")
    return table


def with_unmeasured(table: pd.DataFrame, faults: Faults) -> pd.DataFrame:
    """An empty size is an empty pot, but a coded one is an animal that cannot be classed."""
    coded = np.isin(faults.rows, faults.coded.get("size", [])) & (table.get("count", 1) != 0)
    if coded.any():
        table["usable"] = table.get("usable", True) & ~coded
        table.attrs["notes"].append("Pots that hold an unmeasured animal are marked unusable.")
    return table


def _meaning(value: Any) -> float | str:
    # 9.999 may be a true reading, but a mark in -9.999 or -9,999 can only separate thousands.
    text = re.sub(r"^[-−](\d\d?)[.,](\d{3})$", r"-\1\2", tidy(value))
    number = parse_number(text.replace(",", "."), ".")
    return text.casefold() if number is None else number
