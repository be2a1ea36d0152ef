"""Analysis of variance, and the pairwise comparisons that follow it."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import words
from ..results import Check, DataError, Floats, Result, listed, require_choice, require_level
from ..tables.clusters import SamplingUnit
from .design import TINY, Names, Trial, TrialResult


class _Anova(TrialResult):
    _headings = {"term": "Source", "sum_sq": "Sum of squares", "error_df": "Error df"}
    _forms = {**TrialResult._forms, "sum_sq": words.two, "F": words.two}

    def _findings(self) -> Iterator[str]:
        trial = self._trial
        for i, row in self.table[int(bool(trial.blocks)) : -1].reset_index().iterrows():
            verb = "differed" if row["p_value"] < 0.05 else "did not clearly differ"
            found = f"The mean of {trial.subject} {verb} by {row['term']}{trial.allowing}"
            if i == 2:
                found = f"The effect of {trial.factors[1]} {verb} by {trial.by}"
            error = words.number(row.get("error_df", self.table["df"].iloc[-1]), places=0)
            test = f"F = {words.two(row['F'])} on {row['df']} and {error} degrees of freedom"
            untested = f"The effect of {row['term']} could not be tested."
            yield f"{found} ({test}, {words.p_is(row['p_value'])})." if row["df"] else untested
        if (p := self.statistics.get("block_interaction_p_value")) is not None:
            verb = "changed" if p < 0.05 else "did not clearly change"
            yield f"The differences {verb} with {listed(trial.blocks)} ({words.p_is(p)})."
        yield from trial.replication.sentences()

    def _plot_sum_sq(self) -> Any:
        return self._bars(0, "sum_sq", self.table["term"])


class _Pairs(TrialResult):
    _headings = {"group_a": "Group", "group_b": "Less"}

    def _findings(self) -> Iterator[str]:
        trial, clear = self._trial, self.table.query("p_value < 1 - @self.level")
        pairs = [
            " was higher than ".join(map(words.label, (a, b) if gap > 0 else (b, a)))
            + f" ({words.p_is(p)})"
            for a, b, gap, *_, p in clear.sort_values("p_value").itertuples(index=False)
        ]
        found = listed(pairs, 6) or "no two groups clearly differed"
        yield f"In the mean of {trial.subject}{trial.allowing}, {found}."
        if 0 < len(clear) < len(self.table):
            yield "The other pairs did not clearly differ."
        yield from trial.replication.sentences()

    def _plot_difference(self) -> Any:
        first, second = (self.table[name].map(words.label) for name in ("group_a", "group_b"))
        return self._bars(0, "difference", first + " − " + second)


def freeman_tukey(counts: ArrayLike) -> Floats:
    """Transform counts to √x + √(x + 1), which gives Poisson counts a variance near 1.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.freeman_tukey([0, 1, 3]).round(2)
    array([1.  , 2.41, 3.73])
    """
    values = np.asarray(counts, float)
    if (values < 0).any():
        raise DataError(
            f"The Freeman-Tukey transform is for counts, and {np.nanmin(values):g} is negative. "
            "Correct it, or use no transform."
        )
    return np.sqrt(values) + np.sqrt(values + 1)


def anova(
    df: pd.DataFrame,
    response: str,
    *,
    by: str | Sequence[str],
    transform: str | None = "freeman-tukey",
    ss_type: int = 2,
    interaction: bool = True,
    adjust_for: Names = None,
) -> Result:
    """One- or two-way analysis of variance, for balanced or unbalanced data.

    Parameters
    ----------
    df : pandas.DataFrame
        One row for each experimental unit. Incomplete rows are left out, and fail a check.
        If a column shows that whole shots, strings, trips or days had one treatment, or that its
        effect differs among them, it is tested against the scatter between those. To take the pots
        as independent, leave that column out.
    by : str or list of str
        One or two columns that define the groups.
    transform : {"freeman-tukey", None}
    ss_type : {2, 3}
        Type II tests each factor after the other. Type III tests it after the interaction
        too, with sum-to-zero contrasts. Neither depends on the order of `by`.
    interaction : bool
        Whether a two-way analysis includes the interaction, which is named ``"a:b"``.
    adjust_for : str or list of str, optional
        Columns of blocks, such as reefs, that raise or lower every group alike.

    Returns
    -------
    Result
        Its table has ``term, df, sum_sq, F, p_value``, and ends with ``"Residual"``. If any term is
        tested against clusters, each test's ``error_df`` follows.

    Examples
    --------
    Treatments differ in summer, among the pots that caught something:

    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pots = pots[pots.filter(like="males").sum(axis=1) > 0]
    >>> round(float(la.anova(pots, "small_females", by="treatment").table.p_value[0]), 4)
    0.0242
    """
    require_choice("ss_type", ss_type, 2, 3)
    trial, values, scale = _prepare(df, response, by, adjust_for, transform)
    data, factors, blocks = trial.data, trial.factors, trial.blocks
    if len(factors) > 2:
        raise DataError(f"by names {len(factors)} columns. Give one or two, and use adjust_for.")
    terms = {listed(blocks): trial.background()[:, 1:]} if blocks else {}
    terms |= {str(factor): _contrasts(data[factor]) for factor in factors}
    crossed = f"{factors[0]}:{factors[-1]}"
    if len(factors) == 2 and interaction:
        first, second = (terms[str(factor)] for factor in factors)
        terms[crossed] = (first[:, :, None] * second[:, None, :]).reshape(len(data), -1)
    empty_cells = np.prod(data[factors].nunique()) - len(data[factors].drop_duplicates())
    if empty_cells and ss_type == 3 and crossed in terms:
        raise DataError(
            f"{empty_cells} combinations of {factors[0]} and {factors[1]} have no rows, so "
            "Type III tests have no meaning. Use ss_type=2."
        )

    # Nested fits, rather than anova_lm, keep the degrees of freedom right when cells are empty.
    def fit(*left_out: str) -> tuple[Floats, int]:
        return _residuals(values, *(x for name, x in terms.items() if name not in left_out))

    residuals, freedom = full = fit()
    _require_residual_variation(response, values, *full)
    rows: list[tuple[Any, ...]] = []
    for term in terms:
        above = [crossed] if ss_type == 2 and term in map(str, factors) else []
        rows.append((term, *_f_test(fit(*above, term), fit(*above), full)))
    rows.append(("Residual", freedom, residuals @ residuals, np.nan, np.nan))
    statistics: dict[str, float] = {"rows": len(data), "rows_left_out": len(df) - len(data)}
    if blocks and data.duplicated([*factors, *blocks]).any():
        cells = (pd.get_dummies(data.groupby([*factors, b]).ngroup()) for b in blocks)
        richer = _residuals(values, *cells)
        if 0 < richer[1] < freedom and richer[0].std() > 1e-12 * values.std():
            statistics["block_interaction_p_value"] = _f_test(full, richer, richer)[-1]
    table = pd.DataFrame(rows, columns=["term", "df", "sum_sq", "F", "p_value"])
    roles = {str(factor): [factor] for factor in factors} | {crossed: factors}
    for row, term in enumerate(terms):
        if term in roles and trial.replication.clusters:
            left_out = [term, crossed] if ss_type == 2 else [term]
            kept = [x for name, x in terms.items() if name not in left_out]
            rest = np.column_stack([np.ones(len(data)), *kept])
            if unit := trial.replication.unit_for(roles[term], terms[term], rest, residuals):
                _test_against(unit, table, row)
    confounded = (
        f"Some combinations of {listed([*factors, *blocks])} have no rows, so the effects are "
        "partly confounded. Merge groups, or analyse each level of one factor on its own."
    )
    filled = not empty_cells and table["df"].all()
    checks = (
        Check("every combination of groups has rows", filled, confounded, key="no_empty_cells"),
    )
    title = f"Analysis of variance of {scale}, Type {'I' * ss_type} sums of squares"
    return _Anova(title, table, checks, statistics, _trial=trial)


def _test_against(unit: SamplingUnit, table: pd.DataFrame, row: int) -> None:
    """Replace one row's F test by that against the scatter between clusters."""
    if "error_df" not in table:
        table["error_df"] = table["F"] * 0 + table["df"].iloc[-1]
    df = table["df"][row]
    ratio = table["sum_sq"][row] / df / unit.variance
    p_value = max(scipy.stats.f.sf(ratio, df, unit.df), TINY)
    table.loc[row, ["F", "p_value", "error_df"]] = ratio, p_value, unit.df


def tukey_hsd(
    df: pd.DataFrame,
    response: str,
    *,
    by: str | Sequence[str],
    transform: str | None = "freeman-tukey",
    level: float = 0.95,
    adjust_for: Names = None,
) -> Result:
    """Compare every pair of groups by the Tukey-Kramer method, which allows unequal groups.

    Parameters
    ----------
    df, response, transform, adjust_for
        As in `anova`, whose model and error term the comparisons share.
    by : str
        The column that defines the groups.
    level : float
        The chance that all the intervals hold their true differences at once.

    Returns
    -------
    Result
        Its table has ``group_a, group_b, difference, lower, upper, p_value``. The difference
        is the mean of a less the mean of b, on the transformed scale and allowing for blocks.
        A P value under 1e-9 is beyond the method's precision, and is an upper bound.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pairs = la.tukey_hsd(pots, "small_females", by="treatment")
    >>> bool(pairs.row(group_a="control", group_b="large_female").difference > 0)
    True
    """
    require_level(level)
    trial, values, scale = _prepare(df, response, by, adjust_for, transform)
    if len(trial.factors) > 1:
        raise DataError("by names several columns. Join them, or put blocks in adjust_for.")
    groups = pd.get_dummies(trial.data[trial.by], dtype=float)
    design = np.column_stack([groups, trial.background()])
    residuals, freedom = _residuals(values, design)
    _require_residual_variation(response, values, residuals, freedom)

    # scipy.stats.tukey_hsd takes neither blocks nor a group of one.
    a, b = np.triu_indices(groups.shape[1], 1)
    solver = scipy.linalg.pinv(design)
    weights = solver[a] - solver[b]
    difference = weights @ values
    difference[np.abs(difference) < 1e-12 * np.abs(values).max()] = 0  # rounding error
    variance, df = float(residuals @ residuals) / freedom, float(freedom)
    if unit := trial.replication.unit_for(
        [trial.by], groups.to_numpy(), trial.background(), residuals
    ):
        variance, df = unit.variance, round(unit.df, 6)
    error = np.sqrt(variance * (weights**2).sum(axis=1))
    spread = scipy.stats.studentized_range(groups.shape[1], df, scale=0.5**0.5)
    margin = _critical_range(groups.shape[1], df, level) * error
    t = np.abs(difference) / error
    p = np.maximum(2 * len(a) * scipy.stats.t.sf(t, df), TINY)  # Bonferroni's upper bound
    p[p > 1e-9] = np.clip(spread.sf(t[p > 1e-9]), p[p > 1e-9] / len(a), p[p > 1e-9])
    table = pd.DataFrame({"group_a": groups.columns[a], "group_b": groups.columns[b]}).assign(
        difference=difference, lower=difference - margin, upper=difference + margin, p_value=p
    )
    return _Pairs(f"Tukey-Kramer comparisons of {scale}", table, level=level, _trial=trial)


@cache  # a root of a double integral, which simulations ask for again and again
def _critical_range(groups: int, freedom: float, level: float) -> float:
    return float(scipy.stats.studentized_range.ppf(level, groups, freedom, scale=0.5**0.5))


def _prepare(
    df: pd.DataFrame, response: str, by: Names, blocks: Names, transform: str | None
) -> tuple[Trial, Floats, str]:
    require_choice("transform", transform, "freeman-tukey", None)
    trial = Trial(df, [response], "amount" if transform else "number", by, blocks)
    values = trial.data[response].to_numpy(float)
    remedy = (
        f'"{response}" is not a count, so under the Freeman-Tukey transform the answer depends on '
        "its unit. Use transform=None."
    )
    counts = not (values % 1).any() and trial.about["units"].get(response, "animals") == "animals"
    trial.checks.append(
        Check(
            "only counts are transformed", counts or not transform, remedy, key="counts_transformed"
        )
    )
    scale = f"{response}{' (Freeman-Tukey transformed)' * bool(transform)}{trial.allowing}"
    return trial, freeman_tukey(values) if transform else values, scale


def _contrasts(factor: pd.Series) -> Floats:
    dummies = pd.get_dummies(factor).to_numpy(float)
    return dummies[:, :-1] - dummies[:, -1:]


def _residuals(values: Floats, *columns: Any) -> tuple[Floats, int]:
    """What least squares leaves, and its degrees of freedom."""
    basis = scipy.linalg.orth(np.column_stack([np.ones(len(values)), *columns]))
    return values - basis @ (basis.T @ values), len(values) - basis.shape[1]


def _f_test(*fits: tuple[Floats, int]) -> tuple[Any, ...]:
    """Compare the first fit with the second, against the error of the third."""
    (without, more), (with_term, fewer), (error, freedom) = fits
    sum_sq = ((without - with_term) ** 2).sum().item() if more > fewer else np.nan
    ratio = sum_sq / max(more - fewer, 1) / (error @ error / freedom)
    return more - fewer, sum_sq, ratio, max(scipy.stats.f.sf(ratio, more - fewer, freedom), TINY)


def _require_residual_variation(name: str, values: Floats, residuals: Floats, freedom: int) -> None:
    if freedom < 1:
        raise DataError(
            "No group has two rows, so chance variation cannot be measured. Add replicates, "
            "or leave out the interaction."
        )
    if residuals @ residuals <= 1e-24 * (values @ values):
        raise DataError(
            f'Column "{name}" does not vary within groups, so there is nothing to test against. '
            "Check that it is the right column. mean_difference_test needs no such variation."
        )
