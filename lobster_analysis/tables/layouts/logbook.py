"""The layout of a fleet's daily or trip records."""

from functools import partial

import pandas as pd

from ..schema import Column, Layout
from .catchability import fished_with_effort

_factor = partial(Column, required=False, blanks=True, aside=True)


def _is_a_logbook(headings: set[str]) -> bool:
    """Depletion tables and monthly totals have a year, a catch and an effort too."""
    if "year" not in headings or "exploitation" in headings:
        return False
    if headings & {"day", "week", "date", "period"}:
        return {"month", "vessel"} <= headings
    return "vessel" in headings or "month" in headings and bool(headings & {"area", "depth"})


def is_one_series(cells: pd.DataFrame) -> bool:
    """Whether rows under a logbook's headings are a short run of periods, as in depletion."""
    times = cells.loc[:, ~cells.columns.duplicated()]
    times = times.filter(["year", "month", "week", "period", "day", "date"])
    spans = len(times.filter(["year", "month"]).drop_duplicates())
    fine = bool({*times} - {"year", "month"})
    distinct = list(times) == ["year"] or not times.duplicated().any()
    return (
        len(times) > 2 and distinct and (spans <= 12 if fine else times.iloc[:, 0].nunique() == 1)
    )


LOGBOOK = Layout(
    "logbook",
    "One row for each vessel's day or trip, in any order, including those that caught nothing. "
    "A soak column is adjusted for, and a shot column tells a trip's hauls apart.",
    (
        Column("year", "year", "The calendar year, or that in which the fishing year opened."),
        _factor("month", "month", "The calendar month."),
        _factor("area", "label", "The ground that was fished."),
        _factor("vessel", "label", "The vessel's name or number."),
        _factor(
            "trip", "label", "The trip's name or number, for intervals if vessels are unknown."
        ),
        _factor("depth", "amount", "In any one unit.", measures=("length",)),
        Column(
            "catch",
            "amount",
            "In any one unit.",
            if_missing="Write 0 only if nothing was caught. If it is unknown, an index can do "
            "without the row, but monthly totals need your best estimate.",
        ),
        Column("effort", "amount", "The pot lifts, or empty if unknown.", blanks=True),
    ),
    rules=(fished_with_effort,),
    marks_in="usable",
    recognised=_is_a_logbook,
)
