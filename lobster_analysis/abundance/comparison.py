"""Which index-removal model do the data support?"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..display import Table
from ..results import Check, DataError, Result
from ..tables.layouts.surveys import misleads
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
        if self.checks[0].passed:
            tests = {"p_value": "the likelihood ratio test, which assumes Poisson catches"} | tests
        rows = self.table.set_index("model")[list(tests)].dropna(how="all")
        if rows.empty or misleads(self.checks):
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
        ),
        Check(
            "a model fits within Poisson scatter",
            not counted or not tested.any() or (fit_p_values[tested] > 0.05).any(),
            "The catches are overdispersed about every model that can be tested, so AIC and the "
            "likelihood ratio overstate the evidence. Use the F test.",
        ),
        Check(
            "there is scatter left for an F test",
            untested.empty,
            f"The {words.listed(untested.map(MODEL_NAMES))} model has no scatter left over, so "
            "there is no F test of it. That needs more surveys.",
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
