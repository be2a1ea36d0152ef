"""The layout for index-removal, and the faults of design that it can show."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...results import Check
from ...words import listed
from ..design import PLACES, checks_design_of, equal_soak, not_pooled, separating
from ..schema import Column, Faults, Layout
from .common import SEASONAL_ORDER, SURVEY, YEAR

STOCKS = (*PLACES, "sex")
_PARTS = "add up their catches and their pots (not catch rates), and give the whole removal once"


def survey_order(table: pd.DataFrame) -> list[Any]:
    """The surveys' names, earliest first."""
    if table["year"].hasnans or table["survey"].hasnans:
        table = table.dropna(subset=["year", "survey"])
    names = list(table["survey"].unique())
    if set(names) <= set(SEASONAL_ORDER):
        return [name for name in SEASONAL_ORDER if name in names]
    if pd.api.types.is_numeric_dtype(table["survey"]):
        means = table.groupby("survey")["removed"].mean()
        if means[min(names)] == means.min():
            return sorted(names)
    # Rows that keep one order in every year, starting before any removal, are in time order.
    years = [list(group.unique()) for _, group in table.groupby("year")["survey"]]
    as_typed = max(years, key=len)
    consistent = all(year == [name for name in as_typed if name in year] for year in years)
    share = table["removed"] / table.groupby("year")["removed"].transform("max").replace(0, 1)
    by_removal = share.groupby(table["survey"], sort=False).mean().sort_values(kind="stable")
    if consistent and by_removal[as_typed[0]] == by_removal.min():
        return as_typed
    return list(by_removal.index)


def one_row_a_survey(table: pd.DataFrame, faults: Faults) -> None:
    keys = [*separating(table, STOCKS), "year", "survey"]
    if not table.duplicated(keys).any():
        return
    rows = table.assign(row=table.index).groupby(keys, dropna=False, observed=True)["row"]
    first = rows.transform("first")
    faults.where(
        (first != table.index) & table[["year", "survey"]].notna().all(axis=1),
        "survey",
        lambda i: (
            f"year {table['year'][i]:.0f}, survey {table['survey'][i]} is also in row "
            f"{faults.rows[int(first[i])]}. Correct one if it is a slip. If they are of different "
            'stocks, name the stock on every row, in a column "stock". If they are parts of one '
            f"survey of one stock, {_PARTS}."
        ),
    )


def cumulative_never_falls(table: pd.DataFrame, faults: Faults) -> None:
    rank = pd.Index(survey_order(table)).get_indexer(table["survey"])
    year, removed = (table[name].to_numpy(float, na_value=np.nan) for name in ("year", "removed"))
    order = np.lexsort((rank, year))
    if ((np.diff(removed[order]) >= 0) | (np.diff(year[order]) != 0)).all():
        return  # as for most tables, and much quicker than looking at each stock
    in_time = table.assign(rank=rank)[rank >= 0].dropna(subset=["year", "removed"])
    season = [*separating(table, STOCKS), "year"]
    in_time = in_time.drop_duplicates([*season, "rank"]).sort_values(["year", "rank"])
    earlier = in_time.groupby(season, observed=True)["removed"].shift().reindex(table.index)
    faults.where(
        table["removed"] < earlier,
        "removed",
        lambda i: (
            f"{table['year'][i]:.0f} falls from {earlier[i]:,.10g} to "
            f"{table['removed'][i]:,.10g}. Removals are cumulative since the year's first survey, "
            "and each year's rows go in time order."
        ),
    )


def catches_have_effort(table: pd.DataFrame, faults: Faults) -> None:
    if "effort" not in table:
        return
    caught = table.filter(["catch", "catch_rate"]).notna().any(axis=1)
    remedy = (
        "the value is missing. Enter the pots lifted. If that is not known, give every "
        "survey's catch_rate, and leave out the catch and effort columns."
    )
    missing = caught & table["effort"].isna() & ~faults.reported("effort")
    faults.where(missing, "effort", lambda _: remedy)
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


def one_stock(table: pd.DataFrame) -> Check:
    remedy = (
        "Each stock has its own size and catchability, so analyse each on its own. If they are "
        f"all one stock, leave that column out; and where rows are parts of one survey, {_PARTS}."
    )
    return replace(not_pooled(table, STOCKS, remedy=remedy), severity="voids")


@checks_design_of("surveys")
def survey_design(table: pd.DataFrame) -> list[Check]:
    if table.duplicated(["year", "survey"]).any():
        return [one_stock(table)]
    names = pd.Index(survey_order(table))
    years, row = np.unique(table["year"], return_inverse=True)
    removed = np.full((len(years), len(names)), np.nan)
    removed[row, names.get_indexer(table["survey"])] = table["removed"]
    least, most, made = np.nanmin(removed, 1), np.nanmax(removed, 1), ~np.isnan(removed)
    repeats = made.sum(axis=0)
    stray = (repeats == 1) & (repeats.max() > 2)
    # A survey in the middle can be lost without changing the time that a year's estimates cover.
    usual = np.flatnonzero(~stray & (repeats.max() > 1))
    ends = np.union1d(usual[:1], usual[-1:])
    lost = [f"{years[i]} {names[ends[j]]}" for i, j in np.argwhere(~made[:, ends])]
    start = np.where(least[1:] > 0, least[1:] - most[:-1], np.nan)
    carried = years[1:][(start == 0) | ((start >= 0).all() & (len(start) > 1))]
    unfished, strays = years[(least == most) & made[:, ends].all(axis=1)], names[stray]
    blank = table.filter(["catch", "catch_rate"]).isna().to_numpy().all(axis=1)
    skipped = sorted(f"{years[row[i]]} {table['survey'].iloc[i]}" for i in np.flatnonzero(blank))
    soaks = [*equal_soak(table, ["survey"]), *equal_soak(table, ["year", "survey"])]
    return [
        one_stock(table),
        *sorted(soaks, key=lambda check: bool(check.passed))[:1],
        Check(
            "removals start again each year",
            not len(carried),
            f"In {listed(carried)} the removals seem to run on from the year before, which "
            "inflates the stock. Count each year's from its own first survey.",
            key="removals_restart",
            severity="voids",
        ),
        Check(
            "surveys have the same names every year",
            strays.empty,
            f"Only one year has a survey named {listed(strays)}. If that is a misspelling, "
            "correct it.",
            key="distinct_survey_names",
        ),
        Check(
            "every year has its first and last survey",
            not lost,
            f"There is no row for {listed(lost)}, so the estimates may cover less of the season "
            "than other years' do. Give all of a season's rows the year in which it opened. Add "
            "any lost row whose removal is known, with a catch of 0 if the pots came up empty, or "
            "an empty catch if the survey was not made. Count removals from the usual first date.",
            key="first_and_last_surveys",
        ),
        Check(
            "every row has a catch",
            not skipped,
            f"No catch is given for {listed(skipped)}, so only the removal was used. That is "
            "right if the survey was not made. Enter 0 if the pots came up empty.",
            key="surveys_have_catch",
            severity="note",
        ),
        Check(
            "every year has a removal",
            not len(unfished),
            f"The table shows no removal after the first row of {listed(unfished)}, so any "
            "estimate there rests on other years' catchability. If there was fishing, enter its "
            "catch; if that is not known, keep only the year's first row.",
            key="years_have_removal",
        ),
    ]


SURVEYS = Layout(
    "surveys",
    "One row for each survey of each year, for index-removal. Give catch_rate or catch; "
    "leave it empty for a survey that was not made. Without effort, every catch is taken to come "
    "from the same number of pots. A soak column is checked for differences between surveys. "
    "Totals made from pots that were set in shots bring their own three columns of dispersion.",
    (
        YEAR,
        SURVEY,
        Column("catch_rate", "amount", "Legal animals per pot.", required=False, blanks=True),
        Column("catch", "count", "Legal animals in all the pots.", required=False, blanks=True),
        Column("effort", "positive", "Pots lifted in the survey.", required=False, blanks=True),
        *(
            Column(name, kind, meaning, required=False, blanks=True, aside=True)
            for name, kind, meaning in (
                ("undersized", "count", "For the joint model, undersized animals in all the pots."),
                ("undersized_rate", "amount", "Or their catch rate, on any scale within a year."),
                (
                    "dispersion",
                    "positive",
                    "The catch's variance over its mean, from shots.",
                ),
                ("ratio_dispersion", "positive", "The same, less the luck that both sizes share."),
                ("dispersion_df", "positive", "The degrees of freedom of those two."),
            )
        ),
        Column(
            "removed",
            "amount",
            "The fishery's catch since the year's first survey, cumulative, in any unit.",
            measures=("weight", "number"),
            if_missing="It is 0 at a year's first survey. If a later one is not known, remove "
            "that row alone, and keep its catch in the running totals of any rows after it.",
        ),
        Column(
            "commercial_effort",
            "amount",
            "The fishery's pot lifts since the year's first survey, cumulative.",
            required=False,
            blanks=True,
            aside=True,
        ),
    ),
    one_of=("catch_rate", "catch"),
    rules=(one_row_a_survey, cumulative_never_falls, catches_have_effort),
)
