"""Checks of a table's design that every estimator shares, and that `lobster check` runs."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check
from ..words import key, listed
from .schema import fold

DesignChecks = Callable[[pd.DataFrame], Iterable[Check]]
_BY_LAYOUT: dict[str, list[DesignChecks]] = {}

# Words in a heading that plainly separate seasons, or places and stocks.
TIMES = ("year", "yr", "season")
PLACES: tuple[str, ...] = (
    "site",
    "stock",
    "area",
    "reef",
    "region",
    "zone",
    "location",
    "locality",
    "species",
)
PLACES += ("population", "fishery", "bay", "lake", "river", "island", "port", "ground", "place")


def separating(
    table: pd.DataFrame, words: Collection[str] = TIMES + PLACES, besides: Collection[Any] = ()
) -> list[Any]:
    """The columns, `besides` those in use, that split the rows into seasons, sites or stocks."""
    found = []
    for name in table.columns.difference(list(besides), sort=False):
        parts = re.split(r"[\W_\d]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", "_", str(name))))
        parts = [p for p in parts if p not in ("", "id", "code", "name", "no", "number", "num")]
        values = table[name].dropna()
        measured = pd.api.types.is_float_dtype(values) and bool((values % 1 != 0).any())
        if parts and parts[-1] in words and values.nunique() > 1 and not measured:
            found.append(name)
    return found


def not_pooled(
    table: pd.DataFrame,
    words: Collection[str] = TIMES + PLACES,
    besides: Collection[Any] = (),
    remedy: str = "Analyse each on its own.",
) -> Check:
    """Fails if the analysis runs together rows that a column plainly separates."""
    pooled = [
        f'column "{name}" ({listed(map(key, table[name].dropna().unique()), 4)})'
        for name in separating(table, words, besides)
    ]
    message = f"The analysis pools rows that differ in {listed(pooled)}. {remedy}"
    return Check("no seasons, sites or stocks are pooled", not pooled, message)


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
