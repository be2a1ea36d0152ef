"""A `surveys` table as arrays of years by surveys."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check, DataError, Floats, require_choice
from ..tables import select_columns, validate
from ..tables.layouts.surveys import one_stock, survey_design, survey_order
from ..tables.marks import without_marked

# In the unit of a catch rate, these show that rate × effort is no count of animals.
_NOT_COUNTED = r"\d\d|hundred|thousand|\b(k?gs?|lbs?|t|(kilo|gram|pound|ton)\w*)\b"

_OBSERVED = ("catch", "catch_rate", "undersized", "undersized_rate")


@dataclass(frozen=True)
class Measured:
    """The variance of a count over its mean, as the clusters within surveys show it."""

    dispersion: float
    ratio_dispersion: float  # less the luck that legal and undersized animals share
    df: float
    clusters: str  # such as "40 shots"


@dataclass(frozen=True, eq=False)
class Surveys:
    """A survey that was not made has an effort of 0, and so drops out of the likelihood."""

    table: pd.DataFrame
    years: list[int]
    names: list[Any]
    catch: Floats
    effort: Floats
    removed: Floats
    total_removed: Floats  # by each year's last row, whether or not that survey was made
    weights: str
    counted: bool  # whether `catch` is in animals, and so has at least Poisson error
    checks: tuple[Check, ...]

    @property
    def made(self) -> Any:
        return self.effort > 0

    @property
    def rate(self) -> Floats:
        return self.catch / np.where(self.made, self.effort, np.nan)

    @property
    def fished(self) -> Any:
        """The years that have a removal between two surveys that were made."""
        return self.removed.max(axis=1) > np.where(self.made, self.removed, np.inf).min(axis=1)

    @cached_property
    def measured(self) -> Measured | None:
        if not (self.counted and {"dispersion", "dispersion_df"} <= set(self.table)):
            return None
        columns = ["dispersion", "ratio_dispersion", "dispersion_df"]
        rows = select_columns(
            self.table, dict.fromkeys(self.table.filter(columns), "positive"), blanks=True
        )
        dispersion, ratio, df = rows.reindex(columns=columns).mean()
        if np.isnan(dispersion + df):
            return None
        clusters = self.table.attrs.get("clusters", "clusters of pots")
        return Measured(dispersion, dispersion if np.isnan(ratio) else ratio, df, clusters)

    def same_as(self, other: "Surveys") -> bool:
        arrays = ("years", "catch", "effort", "removed", "total_removed")
        return all(np.array_equal(getattr(self, a), getattr(other, a)) for a in arrays)


def arrange(df: pd.DataFrame, weights: str | None) -> Surveys:
    require_choice("weights", weights, None, "effort", "equal")
    table = without_marked(validate(df, "surveys"), blank=_OBSERVED).reset_index(drop=True)
    if table.duplicated(["year", "survey"]).any():
        raise DataError(one_stock(table).remedy)
    checks, has_effort = tuple(survey_design(table)), "effort" in table or "catch" in table
    if weights == "effort" and not has_effort:
        raise DataError(
            'weights="effort" needs an "effort" column. Add the pots lifted in each survey, '
            'or use weights="equal".'
        )
    weights = weights or ("effort" if has_effort else "equal")
    unit = "" if "catch" in table else table.attrs["units"].get("catch_rate", "")
    counted = weights == "effort" and not re.search(_NOT_COUNTED, unit.casefold())
    effort = table.get("effort", pd.Series(1.0, table.index))
    rate = table.get("catch", np.nan) / effort
    if "catch_rate" in table:
        if "effort" not in table and "catch" in table:
            raise DataError(
                'The surveys table has "catch" and "catch_rate" but no "effort". '
                "Add the effort, which is catch ÷ catch_rate, or keep only catch_rate."
            )
        rate = rate.fillna(table["catch_rate"])
    if rate.isna().all():
        raise DataError("No survey has a catch. Fill in the catch or catch_rate column.")
    table["catch_rate"] = rate
    years = sorted(int(year) for year in table["year"].unique())
    names = [name for name in survey_order(table) if rate[table["survey"] == name].notna().any()]
    made = table[rate.notna()]
    place = np.searchsorted(years, made["year"]), pd.Index(names).get_indexer(made["survey"])

    def grid(values: Any) -> Floats:
        cells = np.zeros((len(years), len(names)))
        cells[place] = values
        return cells

    weight = grid(effort[made.index] if weights == "effort" else 1)
    total = table.groupby("year")["removed"].max().to_numpy(float)
    catch, removed = grid(made["catch_rate"]) * weight, grid(made["removed"])
    return Surveys(table, years, names, catch, weight, removed, total, weights, counted, checks)


def exploitation_of(abundance: Floats, removed: Floats) -> Floats:
    """From estimates, errors and limits, the same. With no removal it is 0, with no interval."""
    size, error, least, most = abundance
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = [removed / size, removed * error / size**2, removed / most, removed / least]
    return np.where(removed > 0, rates, np.c_[[0, np.nan, np.nan, np.nan]])
