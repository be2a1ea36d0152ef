"""The layout for tag returns, in its two forms."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..dates import parse_year
from ..design import PLACES, separating
from ..schema import Column, Faults, Layout
from .common import constant, later

GROUPINGS = (*PLACES, "sex", "gender")
ONE_STOCK_EACH = 'To fit each on its own, name the groups in one column headed "stock".'
ZERO_OR_LOST = "Enter 0 only if none came back. If the count is lost, leave out the whole release."
TOO_MANY = "{:.0f} tags were released but {:.0f} returned. Correct one or the other."


def year_column(heading: str) -> Column | None:
    year = parse_year(heading.removeprefix("X"))  # R puts an X before a number
    return None if year is None else Column(str(year), "number", "", blanks=True)


def return_years(table: pd.DataFrame) -> list[int]:
    return sorted(int(name) for name in table if str(name).isdigit())


def matrix_form(table: pd.DataFrame, faults: Faults) -> None:
    years, release, total = return_years(table), table["release_year"], 0
    _repeated(table, ["release_year"], faults)
    if missing := set(range(years[0], years[-1])) - set(years):
        faults.add(
            f"there is no column for {min(missing)}. Add it, with 0 only if the fishery was closed "
            "or no tag came back. If its returns are lost, make one table of the years before it "
            "and another of the releases after it."
        )
    message = "{:.0f} has no column of returns. Add its returns, or leave it out."
    _report(faults, (release < years[0]) | (release > years[-1]), "release_year", message, release)
    for year in years:
        name, cells, at_large = str(year), table[str(year)], release <= year
        uncounted = at_large & ~faults.reported(name) & ~((cells >= 0) & (cells % 1 == 0))
        remedy = f"Each return goes under the year in which it came back. {ZERO_OR_LOST}"
        _report(faults, uncounted & cells.isna(), name, "the value is missing. " + remedy)
        _report(faults, uncounted & cells.notna(), name, "{:g} is not a count. " + remedy, cells)
        early = (release > year) & cells.notna() & ~cells.isin([0, -1])
        message = "{:g} lies before the release. Leave it empty, or correct the year."
        _report(faults, early, name, message, cells)
        total = total + cells.where(at_large & (cells > 0), 0)
    _report(faults, total > table["released"], "released", TOO_MANY, table["released"], total)


def long_form(table: pd.DataFrame, faults: Faults) -> None:
    if _repeated(table, ["release_month", "period_start"], faults):
        return
    constant("released", ("stock", "release_month"), "release")(table, faults)
    constant("period_end", ("stock", "period_start"), "period")(table, faults)
    stock, released = table.get("stock", pd.Series(0, table.index)), table["released"]
    releases = table.groupby([stock, table["release_month"]])
    first, total = releases.cumcount() == 0, releases["returned"].transform("sum")
    _report(faults, first & (total > released), "released", TOO_MANY, released, total)
    if faults.messages:
        return
    periods = table.assign(stock=stock).drop_duplicates(["stock", "period_start"])
    periods = periods.sort_values("period_start")
    previous_end = periods.groupby("stock")["period_end"].shift().reindex(table.index)
    message = "the period before runs to {:%Y-%m-%d}. Periods cannot overlap."
    if separating(table, GROUPINGS, ["stock"]):
        message += f" {ONE_STOCK_EACH}"
    _report(faults, table["period_start"] < previous_end, "period_start", message, previous_end)
    rank = table.groupby(stock)["period_start"].rank(method="dense", ascending=False)
    due = rank.groupby([stock, table["release_month"]]).transform("max")
    short = first & (releases["returned"].transform("size") < due)
    message = "release {} lacks a row for some later period. Add it. " + ZERO_OR_LOST
    _report(faults, short, "release_month", message, table["release_month"])


def _repeated(table: pd.DataFrame, keys: list[str], faults: Faults) -> bool:
    """Repeated rows may be other sites or sexes, which must not be added together."""
    again = table.duplicated([*table.filter(["stock"]), *keys]) & table[keys].notna().all(axis=1)
    remedy = "Combine the duplicate rows if they are of one stock, or correct one."
    if groups := separating(table, GROUPINGS, ["stock"]):
        remedy = f'The rows differ in "{groups[0]}". {ONE_STOCK_EACH}'
        again &= again.cumsum() == 1
    message = f"an earlier row has the same {' and '.join(keys)}. {remedy}"
    faults.where(again, keys[-1], lambda _: message)
    return bool(again.any())


def _report(faults: Faults, bad: pd.Series, column: str, message: str, *values: Any) -> None:
    """A fault in each bad row, with its `values` in the braces of the message."""
    faults.where(bad, column, lambda i: message.format(*(series[i] for series in values)))


STOCK = Column("stock", "label", "Each stock is fitted on its own.", required=False)
RELEASED = Column("released", "count", "The number of tags in the release.", shared=True)
TAG_RETURNS = Layout(
    "tag_returns",
    "One row for each release in each fishing period from its first to the study's last. A gap "
    "between periods is a closed season.",
    (
        STOCK,
        Column("release_month", "label", "Names the release, which precedes its first period."),
        RELEASED,
        Column("period_start", "date", "The period's first day."),
        Column("period_end", "date", "The period's last day."),
        Column("returned", "count", "Tags returned in the period.", if_missing=ZERO_OR_LOST),
        Column("effort", "amount", "The period's fishing effort.", required=False, aside=True),
        Column("season", "label", "Periods that share a catchability.", required=False, aside=True),
    ),
    rules=(later("period_end", "period_start", same_day=True), long_form),
    other_form=Layout(
        "tag_returns",
        "Or the usual matrix, with one row for each year's release and fishing all year.",
        (
            replace(STOCK, aside=True),
            Column("release_year", "year", "Tags are released as the year begins."),
            RELEASED,
        ),
        rules=(matrix_form,),
        series=year_column,
        series_meaning="Each year has a column of returns, headed by the year. Cells before the "
        "release are empty, 0 or −1.",
    ),
)
