"""A `tag_returns` table as arrays of releases by periods, and the signs that it has lost rows."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check, DataError, Floats
from ..tables import validate
from ..tables.design import checks_design_of, not_pooled
from ..tables.layouts.tags import GROUPINGS, ONE_STOCK_EACH, return_years
from ..words import key, label, listed

YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True, eq=False)
class Releases:
    stock: dict[str, Any]  # the key of its rows in a result, which is empty for a lone stock
    names: list[Any]
    released: Floats
    first: Any  # each release's first period
    returned: Floats  # 0 before the release
    periods: pd.DataFrame  # period, length and closure (in years), and what the long form adds

    @property
    def at_large(self) -> Any:
        return np.arange(len(self.periods)) >= self.first[:, None]

    @cached_property
    def years(self) -> Floats:
        """The length of each period, and of the closure after it."""
        return self.periods[["length", "closure"]].to_numpy(float).T

    @cached_property
    def totals(self) -> tuple[Floats, Floats, Floats]:
        """By period: tags returned in it, seen to outlive it, and released into it but lost."""
        entering = np.eye(len(self.periods))[self.first]
        caught, seen = self.returned.sum(axis=0), self.returned.sum(axis=1) @ entering
        return caught, np.cumsum(seen - caught), self.released @ entering - seen

    def chances(self, recovery: Any, survival: Any) -> Any:
        """Each tag's chance of return in each period, from arrays of (..., periods)."""
        passed = np.where(self.at_large, survival[..., None, :], 1)
        alive = np.cumprod(np.insert(passed[..., :-1], 0, 1, axis=-1), axis=-1)
        return self.at_large * alive * recovery[..., None, :]

    def long(self, **cells: Any) -> pd.DataFrame:
        """Arrays of releases by periods, with a row for each period of each release."""
        release, period = np.nonzero(self.at_large)
        names, periods = [self.names[i] for i in release], self.periods["period"][period].tolist()
        columns = {name: values[release, period] for name, values in cells.items()}
        return pd.DataFrame({**self.stock, "release": names, "period": periods, **columns})


def of_stock(row: Any) -> str:
    return f" for {label(row['stock'])}" if "stock" in row else ""


def read_stocks(
    df: pd.DataFrame, by_stock: bool, fishing: str = ""
) -> tuple[pd.DataFrame, list[Releases]]:
    need = ["effort", "season"] * (fishing == "effort")
    table = validate(df, "tag_returns", need=need + ["stock"] * by_stock)
    for name in table.filter(need) if "period_start" in table else ():
        if table.groupby([*table.filter(["stock", "period_start"])])[name].nunique().max() > 1:
            raise DataError(f'"{name}" differs within a period. Repeat one value on all its rows.')
    if len(found := stocks(table)) > 1 and not by_stock:
        names = [one.stock["stock"] for one in found]
        raise DataError(
            f"The table holds the stocks {listed(names)}. Fit one at a time, such as "
            f"df[df.stock == {names[0]!r}], or give an estimator by_stock=True."
        )
    return table, found


def stocks(table: pd.DataFrame) -> list[Releases]:
    arrange = _from_matrix if "release_year" in table else _from_rows
    if "stock" not in table or table["stock"].nunique() < 2:
        return [arrange(table, {})]
    return [arrange(rows, {"stock": name}) for name, rows in table.groupby("stock", sort=False)]


def _from_matrix(table: pd.DataFrame, stock: dict[str, Any]) -> Releases:
    table = table.sort_values("release_year")
    names, released = table["release_year"].tolist(), table["released"].to_numpy(float)
    years = [year for year in return_years(table) if year >= names[0]]
    returned = np.fmax(table[list(map(str, years))].to_numpy(float), 0)
    periods = pd.DataFrame({"period": years, "length": 1.0, "closure": 0.0})
    return Releases(stock, names, released, np.array(names) - names[0], returned, periods)


def _from_rows(table: pd.DataFrame, stock: dict[str, Any]) -> Releases:
    table = table.sort_values("period_start", kind="stable")
    periods = table.drop_duplicates("period_start").reset_index(drop=True)
    start, following = periods["period_start"], periods["period_start"].shift(-1)
    end = periods["period_end"] + pd.Timedelta(days=1)
    end = end.where(~(following < end), following)
    periods = periods.filter(["effort", "season"]).assign(
        period=start.dt.strftime("%Y-%m-%d"),
        start=start,
        end=end,
        length=(end - start) / YEAR,
        closure=((following - end) / YEAR).fillna(0),
    )
    released = table.groupby("release_month", sort=False)["released"].first()
    returns = table.pivot(index="release_month", columns="period_start", values="returned")
    returned = returns.loc[released.index].to_numpy(float)
    names, first = list(released.index), np.isnan(returned).argmin(axis=1)
    return Releases(stock, names, released.to_numpy(float), first, np.fmax(returned, 0), periods)


@checks_design_of("tag_returns")
def design_checks(table: pd.DataFrame) -> list[Check]:
    every = stocks(table)

    def check(name: str, find: Callable[[Releases], Iterator[str]], remedy: str, key: str) -> Check:
        found = [text + of_stock(one.stock) for one in every for text in find(one)]
        return Check(name, not found, remedy.format(listed(found, 4)), key=key)

    return [
        not_pooled(table, GROUPINGS, ["stock"], ONE_STOCK_EACH),
        check(
            "the gaps look like closed seasons",
            _odd_gaps,
            "No period covers {}, which does not look like a regular closed season. It was taken "
            "as closed, so any fishing then counts as natural death. If it was open, add its "
            "returns; if they are lost, analyse the periods before it, and the releases after it.",
            key="gaps_are_closures",
        ),
        check(
            "each release is followed from its start",
            _late_starts,
            "There is no row for the first fishing period after {}, so those tags seem younger "
            "than they are. Add the row, with 0 only if none came back, or leave out the release.",
            key="releases_followed",
        ),
        check(
            "no returns seem to be missing",
            _silences,
            "No tag came back {}, though many did otherwise. If those zeros stand for returns "
            "that were not collected, the rates are wrong: leave out such a release, or end the "
            "table before such a period.",
            key="no_missing_returns",
        ),
    ]


def _odd_gaps(one: Releases) -> Iterator[str]:
    """Gaps that hold a period of some other year, or stand alone where a period would fit."""
    periods, length = one.periods, one.periods["length"]
    gaps = periods[periods["closure"] > 0]
    for _, gap in gaps.iterrows():
        offset = ((periods["start"] - gap["end"]) / YEAR + length / 5) % 1
        lone = len(gaps) == 1 and len(periods) > 4 and abs(gap.closure / length.median() - 1) < 0.2
        if lone or (offset + 0.6 * length <= gap["closure"]).any():
            yield f"the {gap['closure'] * YEAR.days:.0f} days from {key(gap['end'])}"


def _late_starts(one: Releases) -> Iterator[str]:
    """Releases, named by their dates, that skip a period."""
    for name, first in zip(one.names, one.first, strict=True):
        if first and "start" in one.periods and re.search(r"\d{4}", str(name)):
            with suppress(ValueError):
                when, before = pd.Period(str(name)), one.periods.iloc[first - 1]
                shared = (one.first == first).sum() > 1 and first - 1 not in one.first
                outlasts = before["end"] > when.end_time + pd.Timedelta(days=1)
                if before["start"] >= when.start_time and (shared or outlasts):
                    yield f"release {name}"


def _silences(one: Releases) -> Iterator[str]:
    by_period, by_release = one.returned.sum(axis=0), one.returned.sum(axis=1)
    if np.median(by_period) >= 10:
        fished = one.periods.get("effort", 1) != 0
        yield from (f"in period {p}" for p in one.periods["period"][(by_period == 0) & fished])
    due = one.released * one.returned[np.arange(len(one.names)), one.first].sum()
    silent = (by_release == 0) & (due > 10 * one.released.sum())
    yield from (f"from release {one.names[i]}" for i in np.flatnonzero(silent))
