"""Values that can be read, but that may not be true. Each is a note, and stops nothing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..words import key, number
from .codes import in_rows
from .marks import marked
from .schema import Faults, Layout

_MEASURES = ("count", "amount", "positive", "temperature", "rate", "change", "number")
_WHOLE = ("tag_returns", "stock_catches", "removals")  # no row of these can be left out
_SIZES = ("size", "release_size", "recapture_size")
# So many different rows do not all recur, in one order or in pairs, by chance.
_IN_ORDER, _IN_PAIRS = 8, 15


def queries(
    table: pd.DataFrame, layout: Layout, faults: Faults, codes: Mapping[str, NDArray[np.int64]]
) -> dict[str, str]:
    """For each question that this table can be asked, its note, which is empty if all is well.

    `codes` number the distinct cells of some columns, and are quicker to compare than text.
    """
    found = {}
    if layout.copies:
        coded = table.assign(**{name: codes[name] for name in table if name in codes})
        found[f"copies in {layout.name}"] = repeated_rows(coded, layout, faults)
    if "raising" in table and "raising" not in [column.name for column in layout.columns]:
        advice = f"the factors were not used, since a {layout.name} table takes whole catches."
        found["raising"] = _in_column(faults, "raising", f"{advice} Raise them first, if need be.")
    if layout.name in _WHOLE and (bad := marked(table)).any():
        found["marks"] = (
            f"The table marks {in_rows(faults.rows[bad])} as unusable, but a {layout.name} table "
            'cannot do without single rows, so all were used. Correct them, or use "where" to '
            "leave out a whole release or stock."
        )
    for column in layout.columns:
        values = table.get(column.name)
        if values is None:
            continue
        if column.name in _SIZES and values.dtype.kind == "f":
            found[column.name] = _in_column(faults, column.name, _other_scale(values, faults))
        elif column.kind == "temperature":
            found[column.name] = _in_column(faults, column.name, _too_warm(values, faults))
        elif column.kind == "date" and values.dtype.kind == "M":
            found[column.name] = _in_column(faults, column.name, _other_time(table, values, faults))
    return found


def years_in(table: pd.DataFrame) -> tuple[int, int] | None:
    """The first and last calendar years of a table's dates, or else of its "year" column."""
    years = [dates.dt.year for _, dates in table.select_dtypes("datetime").items()]
    years = years or [
        column for _, column in table.filter(["year"]).select_dtypes("number").items()
    ]
    known = pd.concat(years).dropna() if years else pd.Series()
    return (int(known.min()), int(known.max())) if len(known) and known.min() > 1000 else None


def _in_column(faults: Faults, name: str, message: str) -> str:
    return f'In column "{faults.headings.get(name, name)}", {message}' if message else ""


def _other_scale(sizes: pd.Series, faults: Faults) -> str:
    usual = sizes.quantile(0.5, "higher")
    odd = ((sizes < usual / 5) | (sizes > usual * 5)).to_numpy()
    if not odd.any():
        return ""
    span = " to ".join(dict.fromkeys(map(number, [sizes[odd].min(), sizes[odd].max()])))
    return (
        f"sizes of {span} are hard to believe beside a usual {number(usual)}, in "
        f"{in_rows(faults.rows[odd])}. They were used as they are. If they are in another unit, "
        "such as cm among mm, convert them."
    )


def _too_warm(readings: pd.Series, faults: Faults) -> str:
    """32 is the least that water could read in Fahrenheit, and more than a cool sea could."""
    usual = readings.quantile(0.25)
    odd = (readings >= max(32, usual + 20)).to_numpy()
    if not odd.any():
        return ""
    return (
        f"readings of {number(readings[odd].min())} or more are hard to believe of this water, in "
        f"{in_rows(faults.rows[odd])}. They were used as they are. If they are in Fahrenheit, "
        "convert them. If they were made in air, leave them out."
    )


def _other_time(table: pd.DataFrame, dates: pd.Series, faults: Faults) -> str:
    future = (dates > pd.Timestamp.today() + pd.Timedelta(days=1)).to_numpy()
    if future.any() and not faults.simulated:
        return (
            f"dates such as {key(dates[future].iloc[0])} are in the future, in "
            f"{in_rows(faults.rows[future])}. Correct them."
        )
    years = table.get("year")
    if dates.name != "date" or years is None or years.dtype.kind not in "if":
        return ""
    apart = (((dates.dt.year - years).abs() > 1) & (years > 1000)).to_numpy()
    if not apart.any():
        return ""
    return (
        f"dates such as {key(dates[apart].iloc[0])} are far from their row's year, in "
        f"{in_rows(faults.rows[apart])}. Correct one or the other."
    )


def repeated_rows(table: pd.DataFrame, layout: Layout, faults: Faults) -> str:
    """Rows that repeat earlier ones more exactly than chance would have them do."""
    ours = [column.name for column in layout.columns]
    # A database gives a copy a new record number.
    counters = [
        n for n in table if n not in ours and _row_codes(table[[n]]).max() + 1 == len(table)
    ]
    table = table.drop(columns=counters)
    rows = _row_codes(table)
    if rows.max() + 1 == len(rows):
        return ""
    repeated = np.diff(np.maximum.accumulate(rows), prepend=-1) == 0
    if not counters and _names_each_record(table[~repeated], layout):
        copies = repeated
    else:
        copies = _pasted(rows, repeated) | (_paired(table, rows) & repeated)
    if not copies.any():
        return ""
    return (
        f"Earlier rows are repeated exactly in {in_rows(faults.rows[copies])}, and were counted "
        "again. If they are copies, remove them. If not, add the column that tells them apart."
    )


def _row_codes(table: pd.DataFrame) -> NDArray[np.int64]:
    """Equal for equal rows, and numbered in order of first appearance."""
    rows = np.zeros(len(table), np.int64)
    for _, column in table.items():
        codes = np.asarray(column)
        if codes.dtype != np.int64 or not 0 <= codes.min() <= codes.max() < len(codes):
            try:
                codes = pd.factorize(codes)[0] + 1  # a blank is −1
            except TypeError:  # a DataFrame's cells may be lists
                continue
        kinds = int(codes.max()) + 1
        if (int(rows.max()) + 1) * kinds >= 2**62:
            rows = pd.factorize(rows)[0]
        rows = rows * kinds + codes
    return pd.factorize(rows)[0]


def _names_each_record(distinct: pd.DataFrame, layout: Layout) -> bool:
    """Whether, copies apart, no two rows agree in all but what was measured."""
    measured = [c.name for c in layout.columns if c.kind in _MEASURES and c.name in distinct]
    names = distinct.drop(columns=measured)
    fewest = 20 if "size" in measured else 4  # two animals in a pot can be alike
    if not measured or names.empty or len(names) < fewest:
        return False
    # The first rows of a long table will usually show that it does not.
    return all(_row_codes(part).max() + 1 == len(part) for part in (names[:1000], names))


def _pasted(rows: NDArray[np.int64], repeated: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Runs of rows that repeat an earlier run, in the same order."""
    position = np.arange(len(rows))
    lag = position - position[~repeated][rows]
    # A run shows as several rows in a row that are all one distance from where they first stood.
    run = np.cumsum(np.diff(lag, prepend=0) != 0)
    pasted = np.zeros(len(rows), bool)
    for distance in np.unique(lag[repeated & (np.bincount(run)[run] >= _IN_ORDER)])[:20]:
        same = np.r_[np.zeros(distance, bool), rows[distance:] == rows[:-distance]]
        stretch = np.cumsum(~same)
        telling = np.bincount(stretch, same & (lag == distance))
        pasted |= same & (telling[stretch] >= _IN_ORDER)
    return pasted


def _paired(table: pd.DataFrame, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The years or surveys in which every row occurs an even number of times."""
    group = _row_codes(table.filter(["year", "survey", "season"]))
    times = np.bincount(rows)
    group_of = np.zeros(len(times), np.int64)
    group_of[rows] = group
    all_even = np.bincount(group_of, times % 2) == 0
    return (all_even & (np.bincount(group_of) >= _IN_PAIRS))[group]
