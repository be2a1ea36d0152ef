"""The layout for index-removal."""

from typing import Any

import numpy as np
import pandas as pd

from ..schema import Column, Faults, Layout
from .common import SEASONAL_ORDER, SURVEY, YEAR


def survey_order(table: pd.DataFrame) -> list[Any]:
    """The surveys' names, earliest first."""
    table = table.dropna(subset=["year", "survey"])
    names = list(table["survey"].unique())
    if set(names) <= set(SEASONAL_ORDER):
        return [name for name in SEASONAL_ORDER if name in names]
    if pd.api.types.is_numeric_dtype(table["survey"]) and _rises(table, sorted(names)):
        return sorted(names)
    # Rows that keep one order in every year, starting before any removal, are in time order.
    years = [list(group) for _, group in table.groupby("year")["survey"]]
    as_typed = max(years, key=len)
    consistent = all(year == [name for name in as_typed if name in year] for year in years)
    share = table["removed"] / table.groupby("year")["removed"].transform("max").replace(0, 1)
    by_removal = share.groupby(table["survey"], sort=False).mean().sort_values(kind="stable")
    if consistent and by_removal[as_typed[0]] == by_removal.min():
        return as_typed
    return list(by_removal.index)


def _rises(table: pd.DataFrame, order: list[Any]) -> bool:
    means = table.groupby("survey")["removed"].mean()
    return bool(means[order[0]] == means.min())


def cumulative_never_falls(table: pd.DataFrame, faults: Faults) -> None:
    if table[["year", "survey"]].isna().any(axis=1).all():
        return
    rank = table["survey"].map({name: i for i, name in enumerate(survey_order(table))})
    in_time = table.assign(rank=rank).dropna(subset=["year", "rank"])
    in_time = in_time.drop_duplicates(["year", "rank"]).sort_values(["year", "rank"])
    for column, what in (("removed", "Removals are"), ("commercial_effort", "Effort is")):
        if column in table:
            earlier = in_time.groupby("year")[column].shift().reindex(table.index)
            for i in np.flatnonzero(table[column] < earlier)[:25]:
                faults.add(
                    f"{table['year'][i]:.0f} falls from {earlier[i]:,.10g} to "
                    f"{table[column][i]:,.10g}. {what} cumulative since the year's first survey, "
                    "and each year's rows go in time order.",
                    row=int(i),
                    column=column,
                )


def catches_have_effort(table: pd.DataFrame, faults: Faults) -> None:
    if "effort" not in table:
        return
    caught = table.filter(["catch", "catch_rate"]).notna().any(axis=1)
    faults.where(
        caught & table["effort"].isna() & ~faults.reported("effort"),
        "effort",
        lambda _: "the value is missing. Give the effort of every survey, or of none.",
    )
    if "catch" in table and "catch_rate" in table:
        implied = table["catch"] / table["effort"]
        faults.where(
            (implied - table["catch_rate"]).abs() > 0.051 + 0.02 * implied,
            "catch_rate",
            lambda i: (
                f"{table['catch_rate'][i]:g} is not catch ÷ effort, which is "
                f"{implied[i]:.3g}. Correct it, or keep only one of catch and catch_rate."
            ),
        )


SURVEYS = Layout(
    "surveys",
    "One row for each survey of each year, for index-removal. Give catch_rate or catch; "
    "leave it empty for a survey that was not made.",
    (
        YEAR,
        SURVEY,
        Column("catch_rate", "amount", "Legal animals per pot.", required=False, blanks=True),
        Column("catch", "count", "Legal animals in all the pots.", required=False, blanks=True),
        Column("effort", "positive", "Pots lifted in the survey.", required=False, blanks=True),
        Column(
            "removed",
            "amount",
            "The fishery's catch since the year's first survey, cumulative, in any unit.",
        ),
        Column(
            "commercial_effort",
            "amount",
            "The fishery's pot lifts since the year's first survey, cumulative.",
            required=False,
            blanks=True,
        ),
    ),
    unique=("year", "survey"),
    one_of=("catch_rate", "catch"),
    rules=(cumulative_never_falls, catches_have_effort),
)
