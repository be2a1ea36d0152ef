"""The layouts for change-in-ratio and depletion."""

from dataclasses import replace
from functools import partial

import pandas as pd

from ..schema import Column, Faults, Layout
from .common import CLUSTERS, RAISING, SEX, SURVEY, YEAR


def some_pots(table: pd.DataFrame, faults: Faults) -> None:
    remedy = '"0" is not possible. Enter the pots lifted.'
    for column in table.filter(["pots", "effort"]):
        faults.where(table[column] == 0, column, lambda _: remedy)


def fished(table: pd.DataFrame, faults: Faults) -> None:
    remedy = '"0" cannot take a catch. Enter the effort, or leave the cell empty if unknown.'
    faults.where((table["effort"] == 0) & (table["catch"] > 0), "effort", lambda _: remedy)


optional = partial(Column, required=False)
USABLE = optional(
    "usable", "flag", '"no" for a pot that did not fish properly. It is left out, and reported.'
)
STATION = optional(
    "station", "label", "A place that is fished in each survey. Its pots are resampled together."
)
POT = Column("pot", "label", "The pot's number, which no other lift in the survey may share.")
UNCOUNTED = 'If the pot was not counted, enter 0, and "no" in a "usable" column.'

_COUNTED = Layout(
    "pots",
    "One row for each pot lift, empty ones included, with the earlier survey first. "
    "Any other columns can be used as groups. " + CLUSTERS,
    (
        replace(YEAR, required=False),
        SURVEY,
        SEX,
        Column("legal", "count", "Legal-sized animals caught.", if_missing=UNCOUNTED),
        Column("undersized", "count", "Undersized animals caught.", if_missing=UNCOUNTED),
        replace(POT, meaning="The pot's number.", required=False, blanks=True),
        optional("pots", "count", "For a row of totals, the lifts that it pools."),
        optional("effort", "count", "Another name for pots."),
        STATION,
        USABLE,
        RAISING,
    ),
    rules=(some_pots,),
    grouped=True,
    marks_in="usable",
)
_RAISED = replace(
    _COUNTED,
    summary="If count_pots has raised subsamples, the catches need not be whole numbers.",
    columns=(
        *(
            replace(column, kind="amount") if column.name in ("legal", "undersized") else column
            for column in _COUNTED.columns
        ),
        Column("animals_measured", "count", "The animals from which the catches were raised."),
    ),
)
POTS = replace(_COUNTED, other_form=_RAISED)

MEASUREMENTS = Layout(
    "measurements",
    "One row for each measured animal, and a row with no size for each empty pot. " + CLUSTERS,
    (
        replace(YEAR, required=False),
        SURVEY,
        optional("date", "date", "The day of the lift.", aside=True),
        optional("site", "label", "Where the pot was set."),
        STATION,
        replace(POT, meaning="The pot's number, unique within its survey, date, site and station."),
        replace(SEX, blanks=True),
        Column(
            "size",
            "positive",
            "Its length, in mm unless the heading gives a unit.",
            blanks=True,
            measures=("length",),
        ),
        optional("count", "count", "If a row is not one animal, how many.", blanks=True),
        optional(
            "legal_size",
            "positive",
            "The legal size for its sex. The chapter needs it.",
            like="size",
            blanks=True,
        ),
        USABLE,
        RAISING,
    ),
    grouped=True,
    marks_in="usable",
)

DEPLETION = Layout(
    "depletion",
    "One row for each day or week of fishing on a closed stock, in time order. Each year or site "
    "is fitted on its own. A week or period column is checked for gaps.",
    (
        Column(
            "catch",
            "amount",
            "The period's catch, in any unit.",
            if_missing="Keep the row: catches are summed, so every later period depends on this "
            "one. If it is lost, fit only the periods before it, or only those after it, which "
            "gives the stock that was left by then.",
        ),
        Column(
            "effort",
            "amount",
            "The period's effort: empty if it is unknown, and 0 if nobody fished.",
            blanks=True,
        ),
        optional("day", "number", "Checks the order, and for gaps.", aside=True),
        optional("date", "date", "Checks the order, and for gaps.", aside=True),
        optional("site", "label", "Separates stocks."),
    ),
    rules=(fished,),
    grouped=True,
)
