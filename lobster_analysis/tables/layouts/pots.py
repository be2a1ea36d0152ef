"""The layouts for change-in-ratio and depletion."""

from dataclasses import replace

import pandas as pd

from ..schema import Column, Faults, Layout
from .common import SEX, SURVEY, YEAR


def some_pots(table: pd.DataFrame, faults: Faults) -> None:
    for column in table.filter(["pots", "effort"]):
        faults.where(
            table[column] == 0, column, lambda _: '"0" is not possible. Enter the pots lifted.'
        )


def one_series(table: pd.DataFrame, faults: Faults) -> None:
    for column in table.filter(["day", "date"]):
        faults.where(
            table[column] < table[column].shift(),
            column,
            lambda _: "this is earlier than the row above. Give one stock's rows, in time order.",
        )
    if "site" in table and table["site"].nunique() > 1:
        faults.add("there are several sites. Give each its own table.", column="site")


USABLE = Column(
    "usable",
    "flag",
    '"no" for a pot that did not fish properly. It is left out, and reported.',
    required=False,
)
STATION = Column(
    "station",
    "label",
    "A place that is fished in each survey. Its pots are then resampled together.",
    required=False,
)
POT = Column("pot", "label", "The pot's number, which no other lift in the survey may share.")

POTS = Layout(
    "pots",
    "One row for each pot lift, empty ones included, with the earlier survey first. "
    "Any other columns can be used as groups.",
    (
        replace(YEAR, required=False),
        SURVEY,
        SEX,
        Column("legal", "count", "Legal-sized animals caught."),
        Column("undersized", "count", "Undersized animals caught."),
        replace(POT, meaning="The pot's number.", required=False, blanks=True),
        Column("pots", "count", "For a row of totals, the lifts that it pools.", required=False),
        Column("effort", "count", "Another name for pots.", required=False),
        STATION,
        USABLE,
    ),
    rules=(some_pots,),
    grouped=True,
)

MEASUREMENTS = Layout(
    "measurements",
    "One row for each measured animal, and a row with no size for each empty pot.",
    (
        replace(YEAR, required=False),
        SURVEY,
        Column("date", "date", "The day of the lift.", required=False, aside=True),
        Column("site", "label", "Where the pot was set.", required=False),
        STATION,
        replace(POT, meaning="The pot's number, unique within its survey, date, site and station."),
        replace(SEX, blanks=True),
        Column("size", "positive", "Its length.", blanks=True, measures=("length",)),
        Column(
            "count", "count", "If a row is not one animal, how many.", required=False, blanks=True
        ),
        Column(
            "legal_size",
            "positive",
            "The legal size for its sex. The chapter needs it.",
            like="size",
            required=False,
            blanks=True,
        ),
        USABLE,
    ),
    grouped=True,
)

DEPLETION = Layout(
    "depletion",
    "One row for each day or week of fishing on a closed stock, in time order.",
    (
        Column("catch", "amount", "The period's catch, in any unit."),
        Column("effort", "positive", "The period's effort."),
        Column("day", "number", "Checks the order.", required=False),
        Column("date", "date", "Checks the order.", required=False),
        Column("site", "label", "Checks that there is one stock.", required=False),
    ),
    rules=(one_series,),
)
