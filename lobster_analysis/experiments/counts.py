"""Treatment effects on counts as they are, zeros included."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import Check, DataError, Floats, Result, estimates, listed, require_level
from ..tables.clusters import SamplingUnit
from .design import Names, Trial, TrialResult

_POISSON = 1e-8  # an α too small to matter
_FAR = 20.0  # a log ratio that stands for infinity


def _ratio(value: float) -> str:
    return words.number(value, 2) if 0 < value < 0.1 else words.two(value)


class _Ratios(TrialResult):
    _headings = {"rate_ratio": "Catch relative to the control"}
    _forms = {**TrialResult._forms, "rate_ratio": _ratio}

    def _findings(self) -> Iterator[str]:
        level = f"{100 * self.level:g}%"
        for _, name, ratio, error, low, high in self.table.sort_values("upper").to_numpy():
            side = "lower" if high < 1 else "higher" if low > 1 else ""
            limits = words.span(low, high, _ratio)
            size = f"{_ratio(ratio)} times the control's ({level} interval {limits})"
            if np.isnan(error):
                bound = f"at least {_ratio(low)}" if low else f"at most {_ratio(high)}"
                size = f"{bound} times the control's (a one-sided {level} limit)"
            found = f"was {'clearly ' + side if side else 'not clearly different'}: {size}"
            found = "could not be compared" if np.isnan(ratio) else found
            yield f"With {words.label(name)}, the catch {found}."
        trial = self._trial
        yield f"These compare {trial.subject} in {len(trial.data):,} pots{trial.allowing}."
        if len(self.table) > 1:
            yield "Each interval takes one treatment on its own."
        yield from trial.replication.sentences()

    def _plot_ratios(self) -> Any:
        names, label = self.table["treatment"], self._heading("rate_ratio")
        return self._bars(1, "estimate", names, xscale="log", xlabel=label)


def rate_ratios(
    df: pd.DataFrame,
    response: str,
    *,
    by: str,
    control: Any = "control",
    adjust_for: Names = None,
    level: float = 0.95,
) -> Result:
    """Each treatment's mean count over the control's, by negative binomial regression.

    Parameters
    ----------
    df, response, by, control
        As in `control_binomial_test`, but for one response. Include the empty pots.
    adjust_for : str or list of str, optional
        Columns of groups, such as nights, that multiply every treatment's catch alike.
    level : float
        Of the Wald intervals, which are not adjusted for the number of treatments. With under
        ten pots for each fitted mean, they use Student's t and Cox and Reid's adjustment to α.
        They allow for shots, strings, trips or days as `anova` does.

    Returns
    -------
    Result
        ``rate_ratio`` by ``treatment``. ``statistics["clumping"]`` is α in
        variance = mean + α·mean², which is 0 for Poisson counts. A ratio that zeros drive to
        0 or infinity has a one-sided limit from the likelihood.

    Notes
    -----
    A pot's mean catch is its block's mean under the control, times its treatment's ratio. Each
    ratio is taken to be the same in every block, and the clumping the same for every treatment. A
    ratio measures the treatment's effect only if treatments were assigned at random within blocks,
    and if no pot was left out because of what it caught.

    Examples
    --------
    In summer, a large female cut the catch of small lobsters to about a third:

    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pots = pots.assign(small=pots.small_females + pots.small_males)
    >>> ratios = la.rate_ratios(pots, "small", by="treatment")
    >>> round(ratios.estimate("rate_ratio", treatment="large_female"), 2)
    0.34
    """
    require_level(level)
    trial = Trial(df, [response], "count", [by], adjust_for)
    data, control = trial.data, trial.control(control)
    counts, names = data[response].to_numpy(float), sorted(set(data[by]) - {control})
    if not counts[data[by] == control].any():
        raise DataError(
            f'The control caught nothing in "{response}", so no ratio can be formed. Name a '
            "group that caught something as the control, or use mean_difference_test."
        )
    design = np.column_stack([*(data[by] == name for name in names), trial.background()])

    # Zeros that the model can fit exactly send coefficients to infinity, and say nothing of the
    # rest. So fit the other rows, in the directions that they determine.
    kept = (counts > 0) | (design @ _fit(counts, design, _POISSON).x > -11)
    basis = scipy.linalg.orth(design[kept].T)
    rows, basis = (counts[kept], design[kept] @ basis), basis[: len(names)]
    finite, freedom = (basis**2).sum(axis=1) > 1 - 1e-8, kept.sum() - basis.shape[1]
    alpha = clumping = _clumping(*rows, adjusted=False)
    log_ratio = np.where(finite, basis @ _fit(*rows, alpha).x, np.nan)
    quantile = scipy.stats.norm.ppf((1 + level) / 2)
    if 0 < freedom < 9 * basis.shape[1]:
        alpha = _clumping(*rows, adjusted=True)
        quantile = scipy.stats.t.ppf((1 + level) / 2, freedom)
    fit = _fit(*rows, alpha)
    variance = np.diag(basis @ np.linalg.solve(fit.information, basis.T))
    expected = np.zeros(len(counts))
    expected[kept] = np.exp(rows[1] @ fit.x)
    if unit := _sampling_unit(trial, counts, expected, design, len(names), alpha):
        variance = variance * unit.variance
        quantile = scipy.stats.t.ppf((1 + level) / 2, unit.df)
    error = np.sqrt(np.where(finite, variance, np.nan))
    logs = log_ratio + np.outer([-1, 0, 1], quantile * error)
    for i in np.flatnonzero(~finite).tolist():
        logs[:, i] = _one_sided(counts, design, i, alpha, level)
    lower, ratio, upper = np.exp(np.where(logs > 700, np.inf, logs))
    table = estimates("rate_ratio", ratio, ratio * error, lower, upper, treatment=names)
    unbounded = (
        f"For {listed(table['treatment'][~finite])}, one side of every comparison with the control "
        "caught nothing. So the ratio is 0, infinite or unknown: quote only its limit, if it has "
        "one. With enough pots, mean_difference_test gives a P value."
    )
    unvarying = (
        "Pots that were treated alike have identical catches, or there is only one of each, so "
        "clumping cannot be measured. The limits assume none, and may be too narrow. Check that "
        "each row is one pot's own count."
    )
    varied = freedom > 0 and (data.groupby(by)[response].nunique() > 1).any()
    checks = (
        Check("every treatment caught something", finite.all(), unbounded, key="groups_have_catch"),
        Check("catches vary from pot to pot", varied, unvarying, key="catches_vary"),
    )
    title = f"Rate ratios of {response} against {control}, by negative binomial regression"
    statistics = {"clumping": clumping * (clumping > _POISSON), "rows": int(kept.sum())}
    return _Ratios(title, table, checks, statistics, level=level, _trial=trial)


def _sampling_unit(
    trial: Trial, counts: Floats, expected: Floats, design: Floats, treatments: int, alpha: float
) -> SamplingUnit | None:
    """From Pearson's residuals, so that its variance multiplies the model's own."""
    deviation = np.sqrt(expected + alpha * expected**2 + 1e-30)
    weighted = design * (expected / deviation)[:, None]
    effect, rest = np.split(weighted, [treatments], axis=1)
    return trial.replication.unit_for([trial.by], effect, rest, (counts - expected) / deviation)


def _fit(counts: Floats, design: Floats, alpha: float, offset: Any = 0) -> Any:
    """Maximise the likelihood for one α. Unlike a GLM's steps, these are safe near infinity."""
    size, shift = 1 / alpha, offset + np.log(alpha)

    def loss(beta: Floats) -> tuple[float, Floats]:
        odds = design @ beta + shift
        value = counts @ np.logaddexp(0, -odds) + size * np.logaddexp(0, odds).sum()
        return value, design.T @ ((counts + size) * scipy.special.expit(odds) - counts)

    def curvature(beta: Floats) -> Floats:
        share = scipy.special.expit(design @ beta + shift)
        return design.T * ((counts + size) * share * (1 - share)) @ design

    start = np.linalg.lstsq(design, np.log(counts + 0.5) - offset, rcond=None)[0]
    fit = scipy.optimize.minimize(
        loss, start, jac=True, hess=curvature, method="trust-ncg", tol=1e-7
    )
    fit.information = design.T * (size * scipy.special.expit(design @ fit.x + shift)) @ design
    fit.fun += (scipy.special.betaln(size, counts + 1) + np.log(size + counts)).sum()
    return fit


def _clumping(counts: Floats, design: Floats, adjusted: bool) -> float:
    """Profile over α, which, unlike a joint search, stays sound when α is 0."""

    def loss(log_alpha: float) -> float:
        fit = _fit(counts, design, np.exp(log_alpha))
        return fit.fun + adjusted * np.linalg.slogdet(fit.information)[1] / 2

    best = scipy.optimize.minimize_scalar(loss, bounds=(-10, 8), options={"xatol": 1e-4})
    return float(np.exp(best.x)) if best.fun < loss(np.log(_POISSON)) else _POISSON


def _one_sided(counts: Floats, design: Floats, i: int, alpha: float, level: float) -> Any:
    """Log limits and estimate. At the finite limit the zeros have a chance of 1 − `level`."""
    ceiling, others = _fit(counts, design, alpha).fun - np.log(1 - level), np.delete(design, i, 1)

    def excess(log_ratio: float) -> float:
        return _fit(counts, others, alpha, log_ratio * design[:, i]).fun - ceiling

    below, above = excess(-_FAR) < 0, excess(_FAR) < 0
    if below == above:
        return -np.inf, np.nan, np.inf
    limit = scipy.optimize.brentq(excess, -_FAR, _FAR, xtol=1e-6)
    return (-np.inf, -np.inf, limit) if below else (limit, np.inf, np.inf)
