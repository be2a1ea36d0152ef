"""A `tag_returns` table, in either form, as arrays of releases by periods."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, Floats, listed
from ..tables import validate
from ..tables.layouts.tags import return_years
from ..words import label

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
