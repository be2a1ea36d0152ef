"""The columns `usable` and `flag`, which mark records to leave out in any layout."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..results import DataError
from .cells import MISSING_LABELS, NO, YES, Cells
from .codes import as_keys, in_rows
from .schema import Faults, fold

MARKS = ("usable", "flag")
_UNFLAGGED = {"ok", "good", "none", *NO, *MISSING_LABELS}


def flagged(flags: pd.Series) -> NDArray[np.bool_]:
    """True for anything but an empty cell, 0, no or OK."""
    return ~as_keys(flags).fillna("").isin(_UNFLAGGED).to_numpy()


def marked(table: pd.DataFrame) -> NDArray[np.bool_]:
    """Which rows are marked as not usable, or are flagged."""
    bad = np.zeros(len(table), bool)
    for name, column in table.items():
        if fold(name) == "usable" and column.dtype == bool:
            bad |= ~column.to_numpy()
        elif fold(name) == "usable":
            bad |= (
                ~as_keys(column).fillna("").isin({*YES, "ok", "good", *MISSING_LABELS}).to_numpy()
            )
        # If every row has one, it is something else, such as a vessel's country.
        elif fold(name) == "flag" and not (flags := flagged(column)).all():
            bad |= flags
    return bad


def excuse_uncounted(table: pd.DataFrame, cells: dict[str, Cells], faults: Faults) -> None:
    """A set that failed may have no catch written against it."""
    bad = marked(table.assign(**{name: cells[name].as_read() for name in MARKS if name in cells}))
    for name, one in cells.items() if bad.any() else ():
        is_catch = one.column.kind in ("count", "amount") and not one.column.blanks
        if is_catch and one.column.required and (filled := one.fill_blanks(bad)).any():
            where = in_rows(faults.rows[filled])
            faults.note(name, f"empty cells were read as 0 in {where}, marked as unusable.")


def with_marks_in(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table with every mark shown in its "usable" or its "status" column."""
    bad = marked(table)
    if not bad.any():
        return table
    if name == "usable":
        return table.assign(usable=~bad)
    status = table.get("status", pd.Series("ok", table.index))
    return table.assign(status=status.mask(bad & (status == "ok"), "unusable"))


def without_marked(table: pd.DataFrame, blank: Sequence[str] = ()) -> pd.DataFrame:
    """The table less its marked rows, with a note of them.

    Where such a row's catch still left the stock, name the columns to `blank` and it is kept.
    """
    bad = marked(table)
    if not bad.any():
        return table
    if bad.all():
        raise DataError('Every row is marked in "usable" or "flag". Correct or ignore that column.')
    if blank:
        kept = table.assign(**{n: table[n].mask(bad) for n in blank if n in table})
        done = "their catch rates were not used"
    else:
        kept = table[~bad]
        done = "they were left out"
    note = (
        f"The table marks {in_rows(table.index[bad])} as unusable, so {done}. Make sure that the "
        "mark did not depend on the catch."
    )
    kept = kept.drop(columns=[name for name in kept if fold(name) in MARKS])
    kept.attrs = {**table.attrs, "notes": [*table.attrs.get("notes", []), note]}
    return kept
