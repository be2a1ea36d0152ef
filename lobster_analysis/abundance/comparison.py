"""Which index-removal model do the data support, and does outside evidence agree with it?"""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..display import Table
from ..lines import scatter_check, straight_line
from ..results import (
    Check,
    DataError,
    Floats,
    Result,
    any_failed,
    estimates,
    listed,
    require_level,
    voided,
)
from ..tables import validate
from .outcome import MODEL_NAMES, IndexRemovalFit

_SHOWN = ("model", "deviance", "df", "delta_aic", "likelihood_ratio", "p_value", "F", "F_p_value")


class _Comparison(Result):
    _headings = {"aic": "AIC", "delta_aic": "ΔAIC", "F_p_value": "P of F test"}
    _forms = {"model": MODEL_NAMES.__getitem__}

    def formatted(self, *quantities: str) -> Table:
        return super().formatted(*(quantities or _SHOWN))

    def _panels(self, *quantities: str) -> Any:
        named = self.table[list(quantities)].assign(model=self.table["model"].map(MODEL_NAMES))
        return Result._panels(replace(self, table=named, checks=()), *quantities)

    def _findings(self) -> Iterable[str]:
        tests = {"F_p_value": "the F test, which judges by the scatter that is left"}
        if not any_failed(self.checks, "counts_known"):
            tests = {"p_value": "the likelihood ratio test, which assumes Poisson catches"} | tests
        rows = self.table.set_index("model")[list(tests)].dropna(how="all")
        if rows.empty or voided(self.checks):
            yield "No model can be tested against 1qIR from these fits."
            return
        for model, row in rows.iterrows():
            clear, found = row.dropna() < 0.05, row.dropna().items()
            verdict = "may fit" if clear.any() else "is not shown to fit"
            verdict = "fits" if (row < 0.05).all() else verdict
            values = "; ".join(f"{words.p_is(p)} by {tests[str(test)]}" for test, p in found)
            yield f"The {MODEL_NAMES[str(model)]} model {verdict} better than 1qIR: {values}."


def compare_models(*fits: IndexRemovalFit) -> Result:
    """Compare fits of different index-removal models to the same surveys.

    1qIR is a special case of both other models, so each is tested against it. The annual and
    2qIR models are not nested, and only AIC compares them.

    Returns
    -------
    Result
        One row a ``model``: ``parameters, deviance, df, aic, delta_aic``, then against 1qIR
        ``likelihood_ratio, test_df, p_value``, and ``F, F_p_value``, which allow for
        overdispersion.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> surveys = la.load("port_davey_surveys").query("survey != 'mid'")
    >>> fits = [la.index_removal(surveys, model=model) for model in ("1q", "2q")]
    >>> test = la.compare_models(*fits).row(model="2q")
    >>> print(f"{test.likelihood_ratio:.2f}, P {test.p_value:.3f}; F test P {test.F_p_value:.2f}")
    6.98, P 0.008; F test P 0.06
    """
    if len(fits) == 1 and isinstance(fits[0], list | tuple):
        fits = tuple(fits[0])
    _require_comparable(fits)
    columns = ["parameters", "deviance", "df", "aic"]
    table = pd.DataFrame(
        [{"model": f.model, **{c: f.statistics[c] for c in columns}} for f in fits]
    )
    table["delta_aic"] = table["aic"] - table["aic"].min()
    simplest = table.set_index("model").reindex(["1q"]).iloc[0]
    extra = (table["parameters"] - simplest["parameters"]).where(lambda count: count > 0)
    ratio = (simplest["deviance"] - table["deviance"]).clip(lower=0).where(extra.notna())
    dispersion = (table["deviance"] / table["df"]).where(table["deviance"] * table["df"] > 0)
    table["likelihood_ratio"], table["test_df"] = ratio, extra
    table["p_value"] = scipy.stats.chi2.sf(ratio, extra)
    table["F"] = ratio / extra / dispersion
    table["F_p_value"] = scipy.stats.f.sf(table["F"], extra, table["df"])

    counted, untested = fits[0]._surveys.counted, table["model"][extra.notna() & dispersion.isna()]
    fit_p_values = scipy.stats.chi2.sf(table["deviance"], table["df"])
    tested = np.isfinite(fit_p_values)
    checks = (
        Check(
            "the likelihood is on the scale of counts",
            counted,
            "Catch rates stand in for counts here, so AIC and the likelihood ratio change with "
            "the unit of effort. Use the F test, or fit the numbers caught and the pots lifted.",
            key="counts_known",
        ),
        Check(
            "a model fits within Poisson scatter",
            not counted or not tested.any() or (fit_p_values[tested] > 0.05).any(),
            "The catches are overdispersed about every model that can be tested, so AIC and the "
            "likelihood ratio overstate the evidence. Use the F test.",
            key="poisson_scatter",
        ),
        Check(
            "there is scatter left for an F test",
            untested.empty,
            f"The {words.listed(untested.map(MODEL_NAMES))} model has no scatter left over, so "
            "there is no F test of it. That needs more surveys.",
            key="degrees_of_freedom",
        ),
        *fits[0]._surveys.checks,
    )
    title = f"Index-removal models compared, {fits[0].weights} weights"
    return _Comparison(title, table, checks, about=fits[0].about)


def _require_comparable(fits: tuple[IndexRemovalFit, ...]) -> None:
    if len(fits) < 2 or not all(isinstance(fit, IndexRemovalFit) for fit in fits):
        raise DataError("Give two or more results of index_removal() to compare.")
    remedy = "so their likelihoods cannot be compared. Refit them alike, to one table."
    if any(fit.model == "joint" for fit in fits):
        raise DataError(
            "The joint model also fits undersized animals, so its likelihood cannot be compared "
            "with the others'. Use side_by_side() to compare the estimates."
        )
    if len({fit.weights for fit in fits}) > 1:
        raise DataError(f"These fits use different weights, {remedy}")
    if not all(fit._surveys.same_as(fits[0]._surveys) for fit in fits):
        raise DataError(f"These fits were made on different data, {remedy}")
    if len({fit.model for fit in fits}) < len(fits):
        raise DataError("Two of these fits are the same model. Give each model once.")


class _Fleet(Result):
    def _findings(self) -> Iterable[str]:
        if voided(self.checks):
            yield "This table gives no usable estimate of the fleet's catchability."
            return
        yield f"{self.title}, {self._was('catchability')}."
        yield "That is about the share of the stock that one unit of commercial effort takes."
        if self.table["lower"].notna().all():
            yield f"Brackets hold a {100 * self.level:g}% interval, from the scatter among years."


def abundance_regression(fit: IndexRemovalFit, *, level: float = 0.95) -> Result:
    """Regress estimated abundance on each year's first catch rate.

    If catchability is steady, the line passes through the origin with slope 1/q. Under 1qIR and
    2qIR the abundances are computed from these catch rates, so a good fit is no surprise.

    Returns
    -------
    Result
        ``slope`` and ``intercept``. ``statistics`` has ``r_squared`` and ``intercept_p_value``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> surveys = la.load("port_davey_surveys").query("survey != 'post'")
    >>> fit = la.index_removal(surveys, model="annual")
    >>> round(la.abundance_regression(fit).statistics["r_squared"], 2)
    0.06
    """
    abundance = _estimates(fit, "abundance")
    points = _usable(fit, fit._surveys.rate[:, 0], abundance)
    labels = "First survey's catch rate", fit._heading("abundance")
    title = f"{MODEL_NAMES[fit.model]} abundance on the first catch rate"
    return straight_line(title, *points, level, labels, fit.about, fit._surveys.checks)


def effort_regression(fit: IndexRemovalFit, *, level: float = 0.95) -> Result:
    """Regress −ln(1 − exploitation) on commercial effort.

    The line should pass through the origin, and its slope is the fleet's catchability.
    The result is laid out as that of `abundance_regression`.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> print(f"{la.effort_regression(fit).estimate('slope'):.4g}")
    3.791e-05
    """
    mortality = -np.log1p(-_estimates(fit, "exploitation"))
    points = _usable(fit, _commercial_effort(fit), mortality)
    labels = "Commercial effort", "Fishing mortality, −ln(1 − u)"
    title = f"{MODEL_NAMES[fit.model]} fishing mortality on commercial effort"
    return straight_line(title, *points, level, labels, fit.about, fit._surveys.checks)


def baranov_catchability(
    fit: IndexRemovalFit, *, natural_mortality: float, level: float = 0.95
) -> Result:
    """Fit the fleet's catchability q to the exploitation rates by least squares.

    Baranov's equation is u = F / (F + M) × (1 − exp(−F − M)), with F = q × commercial effort.

    Parameters
    ----------
    natural_mortality : float
        M between the first and last surveys: the yearly rate times that share of a year.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> fleet = la.baranov_catchability(fit, natural_mortality=0.12 * 4 / 12)
    >>> print(f"{fleet.estimate('catchability'):.4g}")
    3.51e-05
    """
    require_level(level)
    if not (isinstance(natural_mortality, Real) and 0 <= natural_mortality < np.inf):
        raise DataError(f"natural_mortality={natural_mortality!r} must be 0 or more.")
    rates = _estimates(fit, "exploitation")
    effort, rates, used = _usable(fit, _commercial_effort(fit), rates)

    def misses(slope: Floats) -> Any:
        fishing = slope * effort / effort.mean()
        return fishing * scipy.special.exprel(-fishing - natural_mortality) - rates

    best = scipy.optimize.least_squares(misses, 1.0, bounds=(0, np.inf), xtol=1e-12, gtol=1e-12)
    scatter, df = scatter_check(best.fun, rates), len(effort) - 1
    variance = 2 * best.cost / df / (best.jac**2).sum() if scatter.passed else np.nan
    estimate, error = best.x[0] / effort.mean(), np.sqrt(variance) / effort.mean()
    margin = scipy.stats.t.ppf((1 + level) / 2, df) * error
    table = estimates("catchability", estimate, error, max(estimate - margin, 0), estimate + margin)
    title = f"The fleet's catchability, by Baranov's equation with M = {natural_mortality:.2g}"
    return _Fleet(title, table, (used, scatter, *fit._surveys.checks), level=level, about=fit.about)


def _estimates(fit: IndexRemovalFit, quantity: str) -> Floats:
    if not isinstance(fit, IndexRemovalFit):
        raise DataError("Give a result of index_removal(), not a table.")
    return fit.rows(quantity)["estimate"].where(fit._usable).to_numpy()


def _commercial_effort(fit: IndexRemovalFit) -> Floats:
    table = validate(fit._surveys.table, "surveys", need=["commercial_effort"])
    remedy = "Give the fleet's pot lifts as a running total since each year's first survey."
    if "commercial_effort" not in table:
        raise DataError(f'The surveys have no "commercial_effort" column. {remedy}')
    table = table.sort_values(["year", "removed", "commercial_effort"])
    if len(falls := table["year"][table.groupby("year")["commercial_effort"].diff() < 0]):
        raise DataError(f'"commercial_effort" falls during {listed(falls.unique())}. {remedy}')
    return table.drop_duplicates("year", keep="last")["commercial_effort"].to_numpy(float)


def _usable(fit: IndexRemovalFit, x: Floats, y: Floats) -> tuple[Floats, Floats, Check]:
    usable = np.isfinite(x) & np.isfinite(y)
    if usable.sum() < 3 or np.ptp(x[usable]) == 0:
        raise DataError(
            "The regression needs three years that have usable estimates and differ from each "
            f"other. The {MODEL_NAMES[fit.model]} model gives {usable.sum()}."
        )
    left_out = listed(np.array(fit._surveys.years)[~usable])
    remedy = f"The regression leaves out {left_out}, for want of a value or of a usable estimate."
    return (
        x[usable],
        y[usable],
        Check("every year was used", usable.all(), remedy, key="all_years_used", severity="note"),
    )
