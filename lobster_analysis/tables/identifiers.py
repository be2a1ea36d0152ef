"""Labels that look like numbers, and the harm that spreadsheets do to them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .codes import in_rows
from .numbers import are_plain_numbers, parse_number
from .schema import Faults, fold

_NAMED = r"(.*_)?(tag|pit|id|code|lobster|pot|shot|trip|string|haul|vessel)_?(no|number|id|code)?"
_WHOLE_NUMBERS = re.compile(r"(?:(?:0|-?[1-9]\d{0,14}+)(?:\.0)?+\n)*+")
_ROUNDED = r"\d([.,]\d+)?[eE]\+\d+"


def names_a_record(heading: Any) -> bool:
    return bool(re.fullmatch(_NAMED, fold(heading)))


def numbers_if_all_are(labels: pd.Series, decimal: str, *, exactly: bool) -> pd.Series:
    """The labels as numbers. With `exactly`, only whole numbers that lose no digit: not 007."""
    codes, distinct = pd.factorize(labels)
    values = distinct.tolist()
    are_text = pd.api.types.is_string_dtype(distinct)
    if are_text and exactly:
        if not _WHOLE_NUMBERS.fullmatch("\n".join([*values, ""])):
            return labels
    elif not (are_text and decimal == "." and are_plain_numbers(values)):
        for position, label in enumerate(values):
            values[position] = parse_number(label, decimal) if isinstance(label, str) else label
            if values[position] is None:
                return labels
    numbers = np.array(values, float)
    if (np.abs(numbers) > 1e15).any() or len(np.unique(numbers)) < len(numbers):
        return labels  # such as pots 1.1 and 1.10
    if (codes >= 0).all() and (numbers % 1 == 0).all():
        return pd.Series(numbers.astype("int64")[codes], labels.index)
    return pd.Series(np.append(numbers, np.nan)[codes], labels.index)


def damaged_numbers(table: pd.DataFrame, faults: Faults) -> dict[str, str]:
    """For a column of tags, a note if a spreadsheet has rounded them."""
    if "tag" not in table:
        return {}
    tags = table["tag"]
    distinct = tags.dropna().unique()
    if tags.dtype.kind in "iuf":
        rounded = distinct[distinct >= 1e15] if tags.dtype.kind == "f" else []
    else:
        rounded = [tag for tag in distinct if "+" in str(tag) and re.fullmatch(_ROUNDED, str(tag))]
    # A spreadsheet keeps 15 digits, and writes 0 for the rest.
    long = [str(tag) for tag in distinct if len(str(tag)) > 15 and str(tag).isdigit()]
    if len(long) > 2 and not any(tag[15:].strip("0") for tag in long):
        rounded = [tag for tag in distinct if len(str(tag)) > 15]
    if not len(rounded):
        return {"tag": ""}
    where = in_rows(faults.rows[tags.isin(rounded).to_numpy()])
    return {
        "tag": f'In column "{faults.headings["tag"]}", numbers such as {rounded[0]} have been '
        f"rounded by a spreadsheet, in {where}, so different tags may look alike. Export them "
        "again, with the column formatted as text."
    }
