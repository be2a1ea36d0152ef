"""The layouts for measuring catchability."""

import pandas as pd

from ..schema import Column, Faults, Layout
from .common import SEX, YEAR, constant


def months_in_order(table: pd.DataFrame, faults: Faults) -> None:
    steps = table.groupby("year")["month"].diff() % 12
    late = steps.groupby(table["year"]).cumsum() >= 12
    faults.where(
        late & (late.groupby(table["year"]).cumsum() == 1) & ~faults.reported("month"),
        "month",
        lambda i: (
            f"month {table['month'][i]:.0f} is out of order in {table['year'][i]:.0f}. Put "
            "each season's rows in time order, and give all of them the year in which it opened."
        ),
    )


REEF_COUNTS = Layout(
    "reef_counts",
    "One row for each class of animal in each dive transect or pot. A class with no row in a "
    "sample counts as 0, so an empty sample needs only one row.",
    (
        Column("date", "date", "The day of the sample. Results are by calendar month."),
        Column(
            "gear",
            "label",
            "How the animals were counted.",
            vocabulary={"dive": ("diver", "transect"), "pot": ("trap", "pots")},
            only_vocabulary=True,
        ),
        Column("sample", "label", "The transect's or pot's number on that day."),
        SEX,
        Column("size", "amount", "The lower bound of the size class.", required=False),
        Column("count", "count", "The animals seen or caught."),
        Column("effort", "positive", "The transect's area, or the pot lifts in the sample."),
    ),
    unique=("date", "gear", "sample", "sex", "size"),
    rules=(constant("effort", ("date", "gear", "sample"), "sample"),),
)

MONTHLY_FISHERY = Layout(
    "monthly_fishery",
    "One row for each month of each season, in time order.",
    (
        YEAR,
        Column("month", "month", "The calendar month."),
        Column("catch", "amount", "The month's landings, in any unit."),
        Column("effort", "positive", "The month's pot lifts."),
        Column(
            "exploitation", "rate", "The whole season's exploitation rate, on each of its rows."
        ),
        Column(
            "male_share",
            "rate",
            "In months when only males are landed, their share of the legal-sized catch.",
            required=False,
            blanks=True,
        ),
    ),
    unique=("year", "month"),
    rules=(constant("exploitation", ("year",), "season"), months_in_order),
)
