"""Rows under the headings that are not records: a row of units, and rows of totals."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cells import MISSING_LABELS, MISSING_NUMBERS, Cells
from .schema import Column, Faults, fold, tidy

TOTALS = {"total", "totals", "grand_total", "sum", "subtotal", "mean", "average"}


def starts_with_units(table: pd.DataFrame, columns: dict[str, Column]) -> bool:
    """Whether the first row has no number and no label, only the likes of "kg" and "(name)"."""
    cells = {name: tidy(cell) for name, cell in table.iloc[0].dropna().items()}
    words = {name: cell for name, cell in cells.items() if cell.casefold() not in MISSING_NUMBERS}
    return len(table) > 1 and not any(
        re.search(r"(?<![a-z^])\d|#", cell)
        or (
            name in columns
            and columns[name].kind in ("label", "month", "flag")
            and cell[0] not in "(["
        )
        for name, cell in words.items()
    )


def totals_rows(
    table: pd.DataFrame, cells: dict[str, Cells], columns: dict[str, Column], faults: Faults
) -> NDArray[np.bool_]:
    """Report rows of totals, and give them, so that each can be one fault and not several."""
    totals = np.zeros(len(table), bool)
    for name in (name for name in table if name in columns or name == table.columns[0]):
        column = cells.get(name) or Cells(table[name], Column(name, "label", ""), {})
        if not re.search("tot|sum|mean|average", "".join(column.texts).lower()):
            continue
        is_total = np.array([fold(str(value).rstrip(":")) in TOTALS for value in column.values])
        found = is_total[column.codes] & ~totals
        if not found.all():
            faults.where(
                found,
                name,
                lambda i, name=name: f'"{table[name][i]}" marks a totals row. Remove the row.',  # type: ignore[misc]
            )
            totals |= found
    summed = [n for n, column in columns.items() if column.kind in ("count", "amount", "positive")]
    if not totals.any() and _last_row_sums_the_rest(table, summed):
        faults.add("this is the sum of the rows above. Remove the totals row.", row=len(table) - 1)
        totals[-1] = True
    if totals.all():
        faults.raise_any()
    return totals


def _last_row_sums_the_rest(table: pd.DataFrame, summed: list[str]) -> bool:
    if len(table) < 5 or len(summed) < 2:
        return False
    last = (table[name].iloc[-1] for name in table if name not in summed)
    if any(pd.notna(v) and tidy(v).casefold() not in MISSING_LABELS for v in last):
        return False
    numbers = table[summed].apply(pd.to_numeric, errors="coerce")
    return bool(numbers.iloc[-1].all() and np.allclose(numbers.iloc[:-1].sum(), numbers.iloc[-1]))
