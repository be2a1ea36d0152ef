"""The layout for tag returns, in its two forms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..dates import parse_year
from ..design import PLACES, separating
from ..schema import Column, Faults, Layout
from .common import constant, later

GROUPINGS = (*PLACES, "sex", "gender")
ONE_STOCK_EACH = 'To fit each on its own, name the groups in one column headed "stock".'
ZERO_OR_LOST = "Enter 0 only if none came back. If the count is lost, leave out the whole release."


def year_column(heading: str) -> Column | None:
    year = parse_year(heading.removeprefix("X"))  # R puts an X before a number
    return None if year is None else Column(str(year), "number", "", blanks=True)


def return_years(table: pd.DataFrame) -> list[int]:
    return sorted(int(name) for name in table if str(name).isdigit())


def matrix_form(table: pd.DataFrame, faults: Faults) -> None:
    years, total = return_years(table), 0
    _repeated(table, ["release_year"], faults)
    for missing in sorted(set(range(years[0], years[-1])) - set(years))[:1]:
        faults.add(
            f"there is no column for {missing}. Add it, with 0 only if the fishery was closed or "
            "no tag came back. If its returns are lost, make one table of the years before it "
            "and another of the releases after it."
        )
    release = table["release_year"]
    faults.where(
        (release < years[0]) | (release > years[-1]),
        "release_year",
        lambda i: f"{release[i]:.0f} has no column of returns. Add its returns, or leave it out.",
    )
    for year in years:
        name, at_large = str(year), release <= year
        cells, unread = table[name], faults.reported(name)
        faults.where(
            at_large & ~unread & ~((cells >= 0) & (cells % 1 == 0)),
            name,
            lambda i, cells=cells: (  # type: ignore[misc]
                ("the value is missing" if np.isnan(cells[i]) else f"{cells[i]:g} is not a count")
                + f". Each return goes under the year in which it came back. {ZERO_OR_LOST}"
            ),
        )
        faults.where(
            (release > year) & cells.notna() & ~cells.isin([0, -1]),
            name,
            lambda i, cells=cells: (  # type: ignore[misc]
                f"{cells[i]:g} lies before the release. Leave it empty, or correct the year."
            ),
        )
        total = total + cells.where(at_large & (cells > 0), 0)
    _within_release(table, total, True, faults)


def long_form(table: pd.DataFrame, faults: Faults) -> None:
    if _repeated(table, ["release_month", "period_start"], faults):
        return
    constant("released", ("stock", "release_month"), "release")(table, faults)
    constant("period_end", ("stock", "period_start"), "period")(table, faults)
    stock = table.get("stock", pd.Series(0, table.index))
    releases = table.groupby([stock, table["release_month"]])
    first = releases.cumcount() == 0
    _within_release(table, releases["returned"].transform("sum"), first, faults)
    if faults.messages:
        return
    periods = table.assign(stock=stock).drop_duplicates(["stock", "period_start"])
    periods = periods.sort_values("period_start")
    previous_end = periods.groupby("stock")["period_end"].shift().reindex(table.index)
    faults.where(
        table["period_start"] < previous_end,
        "period_start",
        lambda i: (
            f"the period before runs to {previous_end[i]:%Y-%m-%d}. Periods cannot overlap."
            + f" {ONE_STOCK_EACH}" * bool(separating(table, GROUPINGS, ["stock"]))
        ),
    )
    rank = table.groupby(stock)["period_start"].rank(method="dense", ascending=False)
    due = rank.groupby([stock, table["release_month"]]).transform("max")
    faults.where(
        first & (releases["returned"].transform("size") < due),
        "release_month",
        lambda i: (
            f"release {table['release_month'][i]} lacks a row for some later period. "
            f"Add it. {ZERO_OR_LOST}"
        ),
    )


def _repeated(table: pd.DataFrame, keys: list[str], faults: Faults) -> bool:
    """Repeated rows may be other sites or sexes, which must not be added together."""
    again = table.duplicated([*table.filter(["stock"]), *keys]) & table[keys].notna().all(axis=1)
    groups = separating(table, GROUPINGS, ["stock"])
    remedy = "Combine the duplicate rows if they are of one stock, or correct one."
    if groups:
        remedy = f'The rows differ in "{groups[0]}". {ONE_STOCK_EACH}'
    shown = again & (again.cumsum() == 1) if groups else again
    faults.where(
        shown, keys[-1], lambda _: f"an earlier row has the same {' and '.join(keys)}. {remedy}"
    )
    return bool(again.any())


def _within_release(
    table: pd.DataFrame, total: pd.Series, shown: pd.Series | bool, faults: Faults
) -> None:
    faults.where(
        (total > table["released"]) & shown,
        "released",
        lambda i: (
            f"{table['released'][i]:.0f} tags were released but {total[i]:.0f} returned. "
            "Correct one or the other."
        ),
    )


STOCK = Column("stock", "label", "Each stock is fitted on its own.", required=False)
RELEASED = Column("released", "count", "The number of tags in the release.")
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
        Column(
            "returned",
            "count",
            "Tags from the release that were returned in the period.",
            if_missing=ZERO_OR_LOST,
        ),
        Column(
            "effort", "amount", "The fishery's effort in the period.", required=False, aside=True
        ),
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
