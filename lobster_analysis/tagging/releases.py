"""A `tag_returns` table, in either form, as arrays of releases by periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, Floats, listed
from ..tables import validate
from ..tables.layouts.tags import return_years

YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True, eq=False)
class Releases:
    names: list[Any]
    released: Floats
    first: Any  # each release's first period
    returned: Floats  # 0 before the release
    periods: pd.DataFrame  # period, length and closure (in years), and perhaps effort and season

    @property
    def at_large(self) -> Any:
        return np.arange(len(self.periods)) >= self.first[:, None]

    def chances(self, recovery: Any, log_survival: Any) -> Any:
        """Each tag's chance of return in each period, from arrays of (..., periods)."""
        before = np.cumsum(log_survival, axis=-1) - log_survival
        alive = np.where(self.at_large, before[..., None, :] - before[..., self.first, None], 0)
        return self.at_large * np.exp(alive) * recovery[..., None, :]


def arrange(df: pd.DataFrame) -> Releases:
    table = validate(df, "tag_returns")
    if "release_year" in table:
        table, years = table.sort_values("release_year"), return_years(table)
        returned = table[[str(year) for year in years]].fillna(0).clip(lower=0).to_numpy(float)
        first = table["release_year"].to_numpy() - years[0]
        periods = pd.DataFrame({"period": years, "length": 1.0, "closure": 0.0})
        names, released = table["release_year"].tolist(), table["released"].to_numpy(float)
        skipped = first.min()
        periods = periods[skipped:].reset_index(drop=True)
        return Releases(names, released, first - skipped, returned[:, skipped:], periods)
    if "stock" in table and table["stock"].nunique() > 1:
        raise DataError(
            f"The table holds the stocks {listed(table['stock'].unique())}. Fit one at a time, "
            f"such as df[df.stock == {table['stock'].iloc[0]!r}]."
        )
    table = table.sort_values("period_start", kind="stable")
    periods = table.drop_duplicates("period_start").reset_index(drop=True)
    start, following = periods["period_start"], periods["period_start"].shift(-1)
    end = periods["period_end"] + pd.Timedelta(days=1)
    end = end.where(~(following < end), following)
    periods = periods.filter(["effort", "season"]).assign(
        period=start.dt.strftime("%Y-%m-%d"),
        length=(end - start) / YEAR,
        closure=((following - end) / YEAR).fillna(0),
    )
    released = table.groupby("release_month", sort=False)["released"].first()
    returns = table.pivot(index="release_month", columns="period_start", values="returned").loc[
        released.index
    ]
    first = returns.notna().to_numpy().argmax(axis=1)
    return Releases(
        list(released.index),
        released.to_numpy(float),
        first,
        returns.fillna(0).to_numpy(float),
        periods,
    )
