"""Catchability measured directly: the catch per pot over the density that divers count."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import (
    Check,
    DataError,
    Result,
    as_list,
    estimates,
    listed,
    require_choice,
    require_level,
    stack,
)
from ..tables import select_columns, validate
from .sizes import spread_matrix

PERIOD = ["year", "month"]


def direct_catchability(
    df: pd.DataFrame,
    *,
    by: str | Sequence[str] | None = ("sex", "size"),
    density: str = "pooled",
    size_error: float = 0,
    level: float = 0.95,
) -> Result:
    """Estimate the area of reef that one pot fishes, month by month.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``reef_counts`` layout.
    by : sequence of {"sex", "size"} or None
        The classes of animal to keep apart. Those that the table lacks are passed over.
    density : {"pooled", "monthly"}
        ``"pooled"`` takes the density to be steady and uses every dive for every month.
    size_error : float
        The standard deviation of divers' size estimates, by which their counts are spread over
        neighbouring size classes. See `size_error_weights`.
    level : float
        The intervals come from the scatter between pots and between transects.

    Returns
    -------
    Result
        ``catchability`` (area per pot, in the transects' unit), ``catch_rate`` and ``density``,
        by calendar ``year``, ``month`` and the classes.

    Examples
    --------
    On simulated counts, a pot fishes far more reef for males in December than in September:

    >>> import lobster_analysis as la
    >>> fit = la.direct_catchability(la.load("simulated_reef_counts"), by="sex")
    >>> december, september = (fit.estimate("catchability", month=m, sex="male") for m in (12, 9))
    >>> december > 3 * september
    True
    """
    require_choice("density", density, "pooled", "monthly")
    require_level(level)
    table = validate(df, "reef_counts")
    if unknown := set(as_list(by)) - {"sex", "size"}:
        raise DataError(f'by names {listed(unknown)}. Use "sex", "size" or both, and filter first.')
    classes = [name for name in as_list(by) if name in table]
    if set(table["gear"]) != {"dive", "pot"}:
        raise DataError('The counts need both "dive" and "pot" rows. Add the missing gear.')
    counts, effort = _by_sample(table, classes, size_error)
    pots = _rates(counts.loc["pot"], effort.loc["pot"], PERIOD, classes)
    shared = [] if density == "pooled" else PERIOD
    dives = _rates(counts.loc["dive"], effort.loc["dive"], shared, classes)
    both = pots.merge(dives, how="left", on=["all", *shared, *classes], suffixes=("", "_dive"))

    def block(quantity: str, rate: Any, variance: Any, freedom: Any, most: Any) -> pd.DataFrame:
        spread = np.sqrt(variance)
        factor = np.exp(scipy.stats.t.ppf((1 + level) / 2, freedom) * spread)
        lower, upper = np.where(rate == 0, [0 * most, most], [rate / factor, rate * factor])
        keys = {key: both[key] for key in PERIOD + classes}
        return estimates(quantity, rate, rate * spread, lower, upper, **keys)

    # With a count of 0 there is no scatter to go on, so the limit is the Poisson one.
    unseen = -np.log((1 - level) / 2)
    pot, dive = (
        both[[c + s for c in ("rate", "variance", "df")]].T.to_numpy() for s in ("", "_dive")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = pot[1] + dive[1]
        freedom = variance**2 / (pot[1] ** 2 / pot[2] + dive[1] ** 2 / dive[2])
        most = unseen / both["effort"].to_numpy()
        blocks = [
            block("catchability", pot[0] / dive[0], variance, freedom, most / dive[0]),
            block("catch_rate", *pot[:3], most),  # type: ignore[call-arg]
            block("density", *dive[:3], unseen / both["effort_dive"].to_numpy()),  # type: ignore[call-arg]
        ]
    blind = ~(dive[0] > 0)
    checks = (
        Check(
            "divers saw every class",
            not blind.any(),
            f"{blind.sum()} of {len(blind)} estimates have no dive count to divide by. Pool the "
            "densities over months, or use wider size classes.",
        ),
        Check(
            "every month has several pots and transects",
            not ((pot[2] < 1) | (dive[2] < 1)).any(),
            "Some months have one sample, and so no interval. Give each pot and transect a row.",
        ),
    )
    return Result(f"Catchability from pots and {density} dive counts", stack(*blocks), checks)


def _by_sample(table: pd.DataFrame, classes: list[str], size_error: float) -> tuple[Any, Any]:
    """One row a sample and one column a class. A class with no row in a sample counts as 0."""
    table = table.assign(year=table["date"].dt.year, month=table["date"].dt.month, all=0)
    sample = ["gear", *PERIOD, "date", "sample"]
    kinds = ["all", *(name for name in ("sex", "size") if name in table)]
    counts = table.pivot_table("count", sample, kinds, aggfunc="sum", fill_value=0).astype(float)
    if size_error:
        if "size" not in table:
            raise DataError('size_error needs a "size" column. Add it, or leave size_error out.')
        dives, labels = counts.index.get_level_values("gear") == "dive", counts.columns.to_frame()
        for _, one_sex in labels.reset_index(drop=True).groupby(kinds[:-1]):
            weights = spread_matrix(one_sex["size"].to_numpy(float), size_error)
            counts.iloc[dives, one_sex.index] = (
                counts.iloc[dives, one_sex.index].to_numpy() @ weights
            )
    counts = counts.T.groupby(["all", *classes]).sum().T
    return counts, table.groupby(sample)["effort"].first().reindex(counts.index)


def _rates(counts: Any, effort: Any, period: list[str], classes: list[str]) -> pd.DataFrame:
    """Each class's count per unit of effort, and the variance of its logarithm."""
    parts = []
    for key, rows in counts.groupby(period) if period else [((), counts)]:
        used, total = effort[rows.index].to_numpy(), rows.sum().to_numpy()
        rate, samples = total / used.sum(), len(rows)
        scatter = ((rows.to_numpy() - np.outer(used, rate)) ** 2).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.maximum(scatter * samples / np.float64(samples - 1), total) / total**2
        columns = {"rate": rate, "variance": variance, "df": samples - 1, "effort": used.sum()}
        part = counts.columns.to_frame(index=False)[["all", *classes]]
        parts.append(part.assign(**dict(zip(period, key, strict=True)), **columns))
    return pd.concat(parts, ignore_index=True)


def relative_selectivity(fit: Result, *, level: float = 0.95) -> Result:
    """Scale each size's catchability to that of the most catchable, in each month and sex.

    Parameters
    ----------
    fit : Result
        From `direct_catchability`, by size.
    level : float
        The intervals treat the most catchable size as known, and the sizes as independent.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.direct_catchability(la.load("simulated_reef_counts"))
    >>> float(la.relative_selectivity(fit).table.estimate.max())
    1.0
    """
    if not isinstance(fit, Result) or "size" not in fit.table:
        raise DataError('Give the result of direct_catchability(), with "size" among by.')
    rows = fit.rows("catchability")
    within = [key for key in (*PERIOD, "sex") if key in rows]
    variance = (rows["std_error"] / rows["estimate"]) ** 2
    table = _scaled(rows[[*within, "size"]], rows["estimate"], variance, within, level)
    return Result("Relative selectivity, from catchability", table, fit.checks)


def recapture_selectivity(
    df: pd.DataFrame, *, by: str | Sequence[str] | None = None, level: float = 0.95
) -> Result:
    """Scale each size's share of tags recaptured to the largest share.

    Parameters
    ----------
    df : pandas.DataFrame
        With ``size``, ``tagged`` and ``recaptured``. Leave out animals that grew into another
        class.
    by : str or list of str, optional
        Columns of groups, such as sex or month, each scaled on its own.
    level : float

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> tags = pd.DataFrame({"size": [80, 110], "tagged": [200, 100], "recaptured": [10, 20]})
    >>> la.recapture_selectivity(tags).table.estimate.tolist()
    [0.25, 1.0]
    """
    within = as_list(by)
    kinds = dict.fromkeys([*within, "size"], "label") | {
        "tagged": "positive",
        "recaptured": "count",
    }
    rows = select_columns(df, kinds)
    for row in rows.index[rows["recaptured"] > rows["tagged"]]:
        raise DataError(
            f'The table, row {row}, column "recaptured": more than were tagged. Correct it.'
        )
    rows = rows.groupby([*within, "size"], sort=False).sum().reset_index()
    variance = 1 / rows["recaptured"] - 1 / rows["tagged"]
    share = rows["recaptured"] / rows["tagged"]
    some = Check(
        "every size was recaptured",
        (share > 0).all(),
        "A size with no recaptures has no interval. Use wider classes or longer periods.",
    )
    table = _scaled(rows[[*within, "size"]], share, variance, within, level)
    return Result("Relative selectivity, from recaptures", table, (some,))


def _scaled(keys: pd.DataFrame, value: Any, variance: Any, within: list[str], level: float) -> Any:
    require_level(level)
    groups = [keys[key] for key in within] or np.zeros(len(keys))
    best = value.where(np.isfinite(value), -1).groupby(groups).transform("idxmax").to_numpy(int)
    ratio = value / value[best].to_numpy()
    spread = np.sqrt(variance + variance[best].to_numpy()).where(value.index != best, 0)
    factor = np.exp(scipy.stats.norm.ppf((1 + level) / 2) * spread.where(np.isfinite(spread)))
    limits = ratio * spread, ratio / factor, ratio * factor
    return estimates("selectivity", ratio, *limits, **{key: keys[key] for key in keys})
