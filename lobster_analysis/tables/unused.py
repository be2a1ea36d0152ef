"""Whether a column that an analysis does not use could have changed its answer.

No list of headings can be complete, so each column is judged by what it does. It matters if it is
spread unevenly over the groups being compared, predicts the catch within them, and would move the
comparison. Its values may be personal, and are never quoted.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import Check, Floats
from ..words import listed
from .clusters import Codes, cluster_columns
from .design import words_in

_UNEVEN, _PREDICTS = 0.05, 0.005  # the levels of the two tests
_LEAST_SHIFT = 0.05  # in the log of the ratio between two groups
_MOST_LEVELS, _FEWEST_ROWS = 30, 5
_CATCHES = {"legal", "undersized", "small", "catch", "males", "females", "total"}


def unused_columns(
    table: pd.DataFrame,
    catches: Sequence[Any],
    compared: pd.Series,
    *,
    besides: Collection[Any] = (),
    effort: pd.Series | None = None,
    allowing_for: Sequence[Any] = (),
    clusters: Iterable[Codes] = (),
    remedy: str = "",
) -> list[Check]:
    """A failed check that names each column that matters, or nothing if none does.

    `compared` labels each row's survey, year or treatment. `besides` are the columns in use.
    """
    used = {*catches, *besides, *allowing_for, *cluster_columns(table).values()}
    table = table.loc[:, ~table.columns.duplicated()]
    candidates = [n for n in table if n not in used and not _is_a_catch(table[n])]
    counts = table[list(catches)].to_numpy(float)
    if not candidates or compared.nunique() < 2 or (counts < 0).any():
        return []
    groups = pd.factorize(compared)[0]
    factors = [groups, *(_blocks(table[name]) for name in allowing_for)]
    exposure = np.ones(len(table)) if effort is None else effort.to_numpy(float)
    clusters = list(clusters)
    found = [
        f'"{name}"'
        for name in candidates
        if not _follows_from_catch(table[name], counts)
        and _matters(table[name], counts, exposure, factors, clusters)
    ]
    if not found:
        return []
    message = (
        f"Column {listed(found)} was not used, but it predicts the catch and is unevenly spread "
        f"over the groups compared, so it may bias the result. {remedy} If it marks bad records, "
        'map it to "flag" under "columns", or to "usable" if it marks good ones. If it only '
        'follows from the catch or treatment, list it under "ignore", or drop it.'
    )
    return [
        Check("no unused column matters", False, " ".join(message.split()), key="unused_columns")
    ]


def _blocks(column: pd.Series) -> Codes:
    """A factor that the analysis allows for, with every level kept unless it is measured."""
    if column.dtype.kind == "f" or column.name == "soak":
        return _levels(column)
    return pd.factorize(column)[0] + 1


def _levels(column: pd.Series) -> Codes:
    """Its labels, with the rare ones as one; or its fifths, if it is measured. Blank is a level."""
    if pd.api.types.is_numeric_dtype(column) and column.nunique() > 12:
        values = column.astype(float)
        edges = values.quantile([0.2, 0.4, 0.6, 0.8]).unique()
        return np.where(values.isna(), 0, np.searchsorted(edges, values) + 1)
    codes = pd.factorize(column.astype(str))[0] + 1
    return np.where(np.bincount(codes)[codes] >= _FEWEST_ROWS, codes + 1, 0)


def _is_a_catch(column: pd.Series) -> bool:
    named = bool(_CATCHES & {*words_in(column.name)[-1:]})
    return named and column.dtype.kind in "iuf" and column.nunique() > 2


def _zeros_are_natural(catch: Floats) -> bool:
    """Whether empty pots are about as common as nearly empty ones, as they are by chance."""
    small = (catch > 0) & (catch <= max(1, catch.mean() / 4))
    return bool((catch == 0).sum() <= 5 + 10 * small.sum())


def _follows_from_catch(column: pd.Series, counts: Floats) -> bool:
    """True of a part of the catch, or its weight or value, which are results and not causes."""
    if not pd.api.types.is_numeric_dtype(column) or column.nunique() <= 2:
        return False
    values = column.to_numpy(float, na_value=np.nan)
    for catch in (counts.sum(axis=1), *counts.T):
        empty = values[catch == 0]
        if len(empty) >= _FEWEST_ROWS and np.mean(empty == 0) > 0.95:
            return True
        both = (catch > 0) & (values > 0)
        if both.sum() >= _FEWEST_ROWS:
            ratio = np.log(values[both] / catch[both])
            if ratio.std() < 0.5 * np.log(catch[both]).std():
                return True
    return False


def _matters(
    column: pd.Series, counts: Floats, exposure: Floats, factors: list[Codes], clusters: list[Codes]
) -> bool:
    # What is noted of animals, such as a soft shell, is blank just because a pot held few or none.
    empty = counts.sum(axis=1) == 0
    of_animals = (
        empty.any() and column[empty].isna().all() and _zeros_are_natural(counts.sum(axis=1))
    )
    rows = (exposure > 0) & ~(column.isna().to_numpy() & of_animals)
    if not rows.any():
        return False
    levels = _levels(column[rows])
    sizes = np.bincount(levels)
    levels = np.where(np.isin(levels, np.argsort(-sizes)[:_MOST_LEVELS]), levels, len(sizes))
    factors = [factor[rows] for factor in factors]
    units = _units(factors[0], levels, [cluster[rows] for cluster in clusters])
    if not _is_uneven(factors[0], levels, units):
        return False
    return any(
        _predicts(catch, exposure[rows], factors, levels, units)
        for catch in counts[rows].T
        if catch.any()
    )


def _units(groups: Codes, levels: Codes, clusters: list[Codes]) -> Codes:
    """The largest clusters that mostly have one level, such as shots for the weather; else rows."""
    units = np.arange(len(levels))
    for cluster in clusters:
        within = pd.factorize(cluster * (groups.max() + 1) + groups)[0]
        parts = pd.factorize(within * (levels.max() + 1) + levels)[0]
        if parts.max() < units.max() and parts.max() + 1 <= 1.25 * (within.max() + 1):
            units = parts
    return units


def _is_constant(codes: Codes, units: Codes) -> bool:
    """Whether each unit has only one code."""
    one = np.zeros(units.max() + 1, codes.dtype)
    one[units] = codes
    return bool((one[units] == codes).all())


def _is_uneven(groups: Codes, levels: Codes, units: Codes) -> bool:
    first = np.unique(units, return_index=True)[1]
    spread = scipy.stats.contingency.crosstab(groups[first], levels[first]).count
    if min(spread.shape) < 2:
        return False
    test = scipy.stats.chi2_contingency(spread, correction=False, lambda_="log-likelihood")
    return bool(test.pvalue < _UNEVEN)


def _predicts(
    catch: Floats, exposure: Floats, factors: list[Codes], levels: Codes, units: Codes
) -> bool:
    """A quasi-Poisson F test of the levels, which must also move one group against another."""
    without, before = _fit(catch, exposure, factors)
    with_levels, after = _fit(catch, exposure, [*factors, levels])
    caught = (before > 0) & (after > 0)
    if np.ptp(np.log(after[caught] / before[caught])) < _LEAST_SHIFT:
        return False
    observed, simple, full = (np.bincount(units, x) for x in (catch, without, with_levels))
    gain = 2 * (scipy.special.xlogy(observed, full) - scipy.special.xlogy(observed, simple)).sum()
    added = len(np.unique(levels)) - 1
    fitted = [factor for factor in factors if _is_constant(factor, units)]
    left = np.count_nonzero(full) - added - sum(len(np.unique(f)) - 1 for f in fitted) - 1
    if left < 2:
        return False
    dispersion = ((observed - full)[full > 0] ** 2 / full[full > 0]).sum() / left
    return bool(gain / added > dispersion * scipy.stats.f.isf(_PREDICTS, added, left))


def _fit(catch: Floats, exposure: Floats, factors: list[Codes]) -> tuple[Floats, Floats]:
    """Iterative proportional fitting: the expected catches, and the first factor's multipliers."""
    expected = exposure.copy()
    first = np.ones(factors[0].max() + 1)
    for _ in range(50):
        steps = []
        for factor in factors:
            total = np.bincount(factor, expected)
            steps.append(np.bincount(factor, catch) / np.where(total > 0, total, 1))
            expected *= steps[-1][factor]
        first *= steps[0]
        if all(np.allclose(step[step > 0], 1, atol=1e-4) for step in steps):
            break
    return expected, first
