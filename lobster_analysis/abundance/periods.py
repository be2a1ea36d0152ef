"""A depletion table as one unbroken series of periods for each stock."""

import re
from collections.abc import Sequence
from math import nan

import pandas as pd

from ..results import ESTIMATE_COLUMNS, Check, DataError, as_list, listed
from ..tables import select_columns
from ..tables.design import checks_design_of, not_pooled, separating
from ..tables.schema import fold
from ..words import key

# The columns that count time, coarsest first, and the value after which each may return to 1.
_CLOCKS = {"month": 12, "week": 52, "period": nan, "pass": nan, "day": 365, "date": nan}


def series_in(table: pd.DataFrame, by: str | Sequence[str] | None) -> tuple[list, list, tuple]:
    """The grouping columns, each group's key and rows, and the checks of their design."""
    whole = table.dropna(axis=1)
    repeating = [name for name in separating(whole) if whole[name].duplicated().any()]
    groups = repeating if by == "auto" else as_list(by)
    if clash := set(groups) & {"quantity", *ESTIMATE_COLUMNS, "x", "y", "expected"}:
        raise DataError(f"by cannot name {listed(clash)}. Rename that column.")
    labels = select_columns(table, dict.fromkeys(groups, "label"))
    parts = list(table.groupby([labels[n].to_numpy() for n in groups])) if groups else [((), table)]
    skipped, repeated = [], []
    for names, rows in parts:
        times = _times(rows.drop(columns=groups))
        order = list(times.dropna().itertuples(name=None))
        for (_, *above), (row, *time) in zip(order, order[1:], strict=False):
            if time < above:
                raise DataError(
                    f'The depletion table, row {row}, column "{times.columns[-1]}": this is '
                    "earlier than the row above. Put the rows in time order. If a new series "
                    'starts here, tell them apart in a "season" or "site" column.'
                )
            repeated += [row] * (time == above)
        for name, clock in times.items():
            steps = clock.diff().shift(-1)
            for last in rows[name][(steps > 1.5 * steps[steps > 0].min()).to_numpy()]:
                skipped.append(f"{name} {key(last)}" + "".join(f" in {key(n)}" for n in names))
    pooled = [
        not_pooled(rows, remedy="It needs one closed stock: fit each apart, with by.")
        for _, rows in parts
    ]
    checks = (
        min(pooled, key=lambda check: bool(check.passed)),
        Check(
            "no period is missing",
            not skipped,
            f"The series has a gap after {listed(skipped, 4)}. A catch taken in a gap makes the "
            "estimate wrong: give it a row, with no effort if that is unknown. If nobody fished, "
            'enter 0 for both. If the gap parts two seasons, add a "season" column.',
        ),
        Check(
            "each period has one row",
            not repeated,
            f"A period appears twice, in row {listed(repeated, 4)}, and was taken for two. Delete "
            "any copy, and add together the catches and the efforts of boats that shared a period.",
        ),
    )
    return groups, parts, checks


def _times(rows: pd.DataFrame) -> pd.DataFrame:
    """The date, or else each column that counts time, as numbers that run on into a new year."""
    clocks = {}
    for word, cycle in _CLOCKS.items():
        for name in (n for n in rows if re.fullmatch(f"{word}[_.]?(no|number)?", fold(n))):
            text = rows[name].astype(str)
            dates = pd.to_datetime(text, errors="coerce", format="%Y-%m-%d", exact=False)
            clock = text.str.extract(r"^\D*(\d+\.?\d*)$")[0].astype(float)
            turns = (clock < cycle / 4) & clock.shift().between(cycle, cycle + 1)
            clock += (turns * clock.shift()).fillna(0).cumsum()
            clocks[name] = clock.fillna((dates - dates.min()).dt.days)
    times = pd.DataFrame({name: clock for name, clock in clocks.items() if clock.nunique() > 1})
    return times[["date"]] if "date" in times and times["date"].notna().all() else times


@checks_design_of("depletion")
def _design(table: pd.DataFrame) -> list[Check]:
    try:
        groups, parts, checks = series_in(table, "auto")
    except DataError as error:
        return [Check("the rows are in series", False, str(error))]
    apart = (
        f"The rows differ in {listed(groups)}, and must not be pooled, so {len(parts)} series will "
        "be fitted. If they are one closed stock in one season, delete that column."
    )
    return [Check("there is one series", not groups, apart), *checks]
