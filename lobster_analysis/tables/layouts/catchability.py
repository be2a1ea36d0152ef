"""The layouts for measuring catchability."""

from dataclasses import replace

import pandas as pd

from ..schema import Column, Faults, Layout
from .common import SEX, YEAR, constant

_SAMPLE = ("date", "gear", "sample")


def fished_with_effort(table: pd.DataFrame, faults: Faults) -> None:
    message = "there is a catch but no effort. Enter it, or leave the cell empty if it is unknown."
    faults.where((table["effort"] == 0) & (table["catch"] > 0), "effort", lambda _: message)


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
    "sample counts as 0, so an empty sample needs only one row, with no sex or size.",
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
        replace(SEX, blanks=True, aside=True),
        Column(
            "size",
            "amount",
            "The lower bound of the size class.",
            required=False,
            blanks=True,
            measures=("length",),
            aside=True,
        ),
        Column(
            "count",
            "count",
            "The animals seen or caught.",
            if_missing="If the sample was never counted, remove all of its rows.",
        ),
        Column("effort", "positive", "The transect's area, or the pot lifts in the sample."),
    ),
    unique=(*_SAMPLE, "sex", "size"),
    rules=(constant("effort", _SAMPLE, "sample"),),
)

MONTHLY_FISHERY = Layout(
    "monthly_fishery",
    "One row for each month of each season, in time order. A closed month has a catch and an "
    "effort of 0.",
    (
        YEAR,
        Column("month", "month", "The calendar month."),
        Column(
            "catch",
            "amount",
            "The month's landings, in any unit.",
            if_missing="Keep the row and estimate its catch: the whole season's stock rests on it.",
        ),
        Column("effort", "amount", "The month's pot lifts, or empty if unknown.", blanks=True),
        Column("exploitation", "rate", "The whole season's exploitation rate, on all its rows."),
        Column(
            "male_share",
            "rate",
            "In months when only males are landed, their share of the legal-sized catch.",
            required=False,
            blanks=True,
        ),
    ),
    unique=("year", "month"),
    rules=(constant("exploitation", ("year",), "season"), months_in_order, fished_with_effort),
)
