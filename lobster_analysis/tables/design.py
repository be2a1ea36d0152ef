"""Checks of a table's design that every estimator shares, and that `lobster check` runs."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import Check
from ..words import key, listed, number
from .schema import fold
from .units import known

DesignChecks = Callable[[pd.DataFrame], Iterable[Check]]
_BY_LAYOUT: dict[str, list[DesignChecks]] = {}

# Words in a heading that plainly separate seasons, or places and stocks.
TIMES = ("year", "yr", "season")
PLACES: tuple[str, ...] = ("site", "stock", "area", "reef", "region", "zone", "location", "place")
PLACES += ("locality", "species", "population", "fishery", "bay", "lake", "river", "island", "port")
PLACES += ("ground", "bed", "lagoon", "estuary", "pond", "stream", "district", "subarea", "lfa")


def words_in(heading: Any) -> list[str]:
    """The words that say what a column holds: "fishing" and "day" in "FishingDayNo"."""
    parts = re.split(r"[\W_\d]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", "_", str(heading))))
    return [p for p in parts if p not in ("", "id", "code", "name", "no", "number", "num")]


def separating(
    table: pd.DataFrame, words: Collection[str] = TIMES + PLACES, besides: Collection[Any] = ()
) -> list[Any]:
    """The columns, `besides` those in use, that split the rows into seasons, sites or stocks."""
    found = []
    for name in dict.fromkeys(name for name in table.columns if name not in besides):
        if not (parts := words_in(name)) or parts[-1] not in words:
            continue
        values = table[name].dropna()
        measured = pd.api.types.is_float_dtype(values) and bool((values % 1 != 0).any())
        measured |= bool({"of", "per", "to", "from"} & {*parts[1:]})  # such as "day of year"
        if values.nunique() > 1 and not measured:
            found.append(name)
    return found


def not_pooled(
    table: pd.DataFrame,
    words: Collection[str] = TIMES + PLACES,
    besides: Collection[Any] = (),
    remedy: str = "Analyse each on its own.",
    also: Iterable[Any] = (),
) -> Check:
    """Fails if the analysis runs together rows that a column plainly separates, or `also` do."""
    for name in separating(table, ("unit", "units"), besides):
        if len(mixed := {known(str(unit)) or "" for unit in table[name].unique()} - {""}) > 1:
            message = f'Column "{name}" holds {listed(sorted(mixed))}. Convert all to one unit.'
            return Check(
                "rows in different units are not pooled",
                False,
                message,
                key="one_unit",
                severity="voids",
            )
    pooled = []
    for name in dict.fromkeys([*separating(table, words, besides), *also]):
        values = listed(map(key, table[name].dropna().unique()), 4)
        impersonal = {*words_in(name)[-1:]} & {*TIMES, *PLACES}
        pooled.append(f'column "{name}" ({values})' if impersonal else f'column "{name}"')
    message = f"The analysis pools rows that differ in {listed(pooled)}. {remedy}"
    return Check("no seasons, sites or stocks are pooled", not pooled, message, key="not_pooled")


def soak_times(table: pd.DataFrame) -> pd.Series | None:
    """The numbers in the first column that gives the time in the water, if there is one."""
    for name, column in table.items():
        if any(word.startswith("soak") for word in words_in(name)):
            if column.dtype.kind == "m":
                return column / pd.Timedelta(hours=1)
            if not pd.api.types.is_numeric_dtype(column):  # such as "2 nights"
                column = column.astype(str).str.extract(r"(\d+\.?\d*)")[0].rename(name)
            if column.notna().any():
                return column.astype(float)
    return None


def equal_soak(
    table: pd.DataFrame, compared: Sequence[Any], within: Sequence[Any] = ()
) -> list[Check]:
    """If there are soak times, fails if they differ among the groups that are `compared`.

    A fifth is always too much, and a tenth is if chance cannot explain it.
    """
    soak = soak_times(table)
    if soak is None:
        return []
    rows = table[[*within, *compared]].assign(_soak=soak).dropna()
    shortest = longest = np.nan
    for _, part in rows.groupby(list(within)) if within else [((), rows)]:
        groups = part.groupby(list(compared), observed=True)["_soak"]
        low, high = groups.mean().min(), groups.mean().max()
        if high > 1.2 * low or (high > 1.1 * low and _means_differ(groups)):
            shortest, longest = low, high
    remedy = (
        f'The mean of "{soak.name}" runs from {number(shortest)} to {number(longest)} among the '
        "groups compared, so a change in the catch may be due to the soak. Catch is not "
        "proportional to soak time, so do not divide by it. Compare pots that soaked alike, or "
        "use a method that sets legal animals against undersized ones."
    )
    return [Check("the pots soaked alike", np.isnan(longest), remedy, key="equal_soak")]


def _means_differ(groups: Any) -> bool:
    """A one-way analysis of variance, at the 1% level, that allows groups with no scatter."""
    values, fitted = groups.obj, groups.transform("mean")
    df = groups.ngroups - 1, len(values) - groups.ngroups
    between = ((fitted - values.mean()) ** 2).sum() / df[0]
    within = ((values - fitted) ** 2).sum() / max(df[1], 1)
    return bool(between > scipy.stats.f.ppf(0.99, *df) * within)


def gaps(times: Iterable[Any], step: float | None = None) -> list[tuple[Any, Any]]:
    """The numbers or dates either side of each gap. `step` (days) is by default the usual one."""
    distinct = pd.Series(list(times)).dropna().drop_duplicates().sort_values()
    steps = distinct.diff().iloc[1:]
    if steps.empty:
        return []
    sizes = (steps.dt.days if steps.dtype.kind == "m" else steps).to_numpy(float)
    wide = sizes > 1.5 * (step or np.quantile(sizes, 0.5, method="lower"))
    return list(zip(distinct.iloc[:-1][wide], distinct.iloc[1:][wide], strict=True))


def checks_design_of(layout: str) -> Callable[[DesignChecks], DesignChecks]:
    """Have `lobster check` run this function, which must fit nothing, on tables in the layout."""

    def register(checks: DesignChecks) -> DesignChecks:
        _BY_LAYOUT.setdefault(layout, []).append(checks)
        return checks

    return register


def failed_design_checks(table: pd.DataFrame, layout: str) -> list[Check]:
    return [c for checks in _BY_LAYOUT.get(layout, []) for c in checks(table) if not c.passed]
