"""A logbook's rows: which can be used, when they were fished, and their monthly totals."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check, DataError, listed, require_choice
from ..tables import select_columns, validate
from ..tables.clusters import cluster_columns
from ..tables.design import equal_soak, not_pooled, separating, soak_times
from ..tables.marks import without_marked
from ..tables.schema import fold
from ..tables.unused import unused_columns
from .model import PERIOD
from .repeats import effort_counted_once, one_row_a_haul

FACTORS = ("month", "area", "vessel", "depth")
STOCKS = ("species", "stock")


def clean(df: pd.DataFrame, factors: list[str] | None) -> tuple[pd.DataFrame, list[str]]:
    """The table with its factors checked, and their names: by default, all that it has."""
    named = [fold(name) if fold(name) in FACTORS else name for name in factors or ()]
    wanted = list(FACTORS) if factors is None else named
    if len({*wanted, "year", "catch", "effort"}) < len(wanted) + 3:
        raise DataError("In adjust_for, name each factor once, and not year, catch or effort.")
    try:
        table, kinds = validate(df, "logbook", need=wanted), {}
    except DataError:  # depths may be bands, such as "shallow", so long as none is a number
        table, kinds = validate(df, "logbook", need={*wanted} - {"depth"}), {"depth": "label"}
        if pd.to_numeric(table["depth"], errors="coerce").notna().any():
            raise
    table = one_row_a_haul(without_marked(table))
    if factors is None and has_soak(table):
        wanted.append("soak")
    factors = [name for name in wanted if factors or name in table]
    kinds |= {name: "label" for name in factors if name not in FACTORS or name not in table}
    if kinds:
        columns = select_columns(table, kinds, blanks=True)
        table = table.assign(**{name: columns[name].array for name in kinds})
        table.attrs["notes"] = columns.attrs["notes"]
    return table, factors


def has_soak(table: pd.DataFrame) -> bool:
    """Whether nearly every record has a soak time, and they are not all one."""
    soak = table.get("soak", pd.Series())
    return soak.dtype.kind in "if" and soak.notna().mean() > 0.95 and soak.nunique() > 1


def in_fishing_years(table: pd.DataFrame, year_starts: int | None, opens: Any) -> pd.DataFrame:
    """The table with years that change in the month `opens`, and not in `year_starts`."""
    month = select_columns(table, {"month": "month"})["month"]
    if year_starts not in range(1, 13):
        raise DataError(
            'Say in which month the "year" column changes. If February 2001 has the year 2001, '
            "pass year_starts=1. If it has 2000, pass the month in which your fishing year opens, "
            "such as year_starts=4."
        )
    return table.assign(month=month, year=table["year"] + (month < year_starts) - (month < opens))


def record_checks(table: pd.DataFrame, factors: list[str]) -> Iterator[Check]:
    grounds = () if "area" in factors else ("site", "zone", "region", "reef", "ground", "location")
    boats = () if "vessel" in table else ("vessel", "boat", "skipper", "fisher")
    remedy = "Analyse each stock on its own. Name any other such column in adjust_for."
    pooled = not_pooled(table, (*STOCKS, "gear", *grounds, *boats), factors, remedy)
    yield pooled
    yield from effort_counted_once(table)
    soaked = _soaked_alike(table, factors)
    yield from soaked
    if pooled.passed and all(check.passed for check in soaked):
        yield from _unused(table[table["effort"] > 0], factors)
    rate = (table["catch"] / table["effort"]).where(table["catch"] > 0)
    odd = np.abs(np.log(rate / rate.quantile(0.5, "lower"))) > np.log(50)
    catches = table["catch"].groupby(table["year"]).sum()
    swayed = table["catch"].where(odd).groupby(table["year"]).sum() > 0.05 * catches
    yield Check(
        "the catch rates are on one scale",
        not swayed.any(),
        f"In {listed(swayed.index[swayed])}, records with over 50 times the usual catch rate, or "
        "under a fiftieth, sway the index. Check catch and effort for slips or a change of unit.",
        key="one_scale",
    )


def _soaked_alike(table: pd.DataFrame, factors: list[str]) -> list[Check]:
    soak = soak_times(table)
    if soak is None or soak.name in factors:
        return []
    remedy = (
        f'The mean of "{soak.name}" differs between years, so a change in the index may be due to '
        'the soak. Give it as a number in a column named "soak", or name it in adjust_for.'
    )
    return [replace(check, remedy=remedy) for check in equal_soak(table, ["year"])]


def _unused(table: pd.DataFrame, factors: list[str]) -> list[Check]:
    named = table.filter(["vessel", "month", "area", *cluster_columns(table).values()])
    return unused_columns(
        table,
        ["catch"],
        table["year"],
        besides=["year", "effort", PERIOD, *FACTORS],
        effort=table["effort"],
        allowing_for=factors,
        clusters=(pd.factorize(column)[0] + 1 for _, column in named.items()),
        remedy="To allow for it, name it in adjust_for.",
    )


def monthly_totals(
    df: pd.DataFrame,
    *,
    exploitation: float | Mapping[int, float],
    year_starts: int,
    season_opens: int | None = None,
) -> pd.DataFrame:
    """Sum a logbook, which must hold the stock's whole catch, for `fishery_catchability`.

    A catch whose effort is unknown is given the effort that it would take at its month's catch
    rate. A month with no record gets no row, since it may have been closed, or lost.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``logbook`` layout, with a ``month``.
    exploitation : float or mapping
        The exploitation rate of every season, or of those to keep, by the year of their opening.
    year_starts : int
        The month in which ``year`` changes: 1 if it is the calendar year.
    season_opens : int, optional
        The fishing season's first month, if it is not `year_starts`.

    Returns
    -------
    pandas.DataFrame
        In the ``monthly_fishery`` layout.
    """
    require_choice("season_opens", season_opens, None, *range(1, 13))
    opens = season_opens or year_starts
    table = one_row_a_haul(without_marked(validate(df, "logbook"), blank=["effort"]))
    table = in_fishing_years(table, year_starts, opens).reset_index(drop=True)
    for name in separating(table, STOCKS):
        raise DataError(f'Column "{name}" separates stocks. Sum each on its own.')
    rows = table[["year", "month", "catch", "effort"]].assign(
        order=(table["month"] - opens) % 12,
        known=table["catch"].where(table["effort"].notna(), 0),
    )
    totals = rows.groupby(["year", "order", "month"], as_index=False).sum(min_count=1)
    share = (totals["known"] / totals["catch"]).fillna(1)
    totals["effort"] /= share.where(share > 0)
    rates = pd.Series(exploitation, totals["year"].unique()).dropna()
    if rates.empty:
        raise DataError(f"Give exploitation for some of {listed(totals['year'].unique())}.")
    totals = totals.drop(columns=["order", "known"]).join(
        rates.rename("exploitation"), "year", how="inner"
    )
    totals.attrs = {**table.attrs, "unit_spans": {}}  # sums outgrow the records' own range
    return validate(totals.reset_index(drop=True), "monthly_fishery")
