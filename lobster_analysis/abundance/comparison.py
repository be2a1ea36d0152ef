"""Which index-removal model do the data support?"""

import numpy as np
import pandas as pd
import scipy

from ..results import Check, DataError, Result
from .fitting import IndexRemovalFit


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

    counted = fits[0].weights == "effort"
    fit_p_values = scipy.stats.chi2.sf(table["deviance"], table["df"])
    tested = np.isfinite(fit_p_values)
    checks = (
        Check(
            "the likelihood is on the scale of counts",
            counted,
            "With equal weights the catch rates stand in for counts, so AIC and the "
            "likelihood ratio change with the unit of effort. Use the F test, or give the effort.",
        ),
        Check(
            "a model fits within Poisson scatter",
            not counted or not tested.any() or (fit_p_values[tested] > 0.05).any(),
            "The catches are overdispersed about every model that can be tested, so AIC and the "
            "likelihood ratio overstate the evidence. Use the F test.",
        ),
    )
    return Result(f"Index-removal models compared, {fits[0].weights} weights", table, checks)


def _require_comparable(fits: tuple[IndexRemovalFit, ...]) -> None:
    if len(fits) < 2 or not all(isinstance(fit, IndexRemovalFit) for fit in fits):
        raise DataError("Give two or more results of index_removal() to compare.")
    if len({fit.weights for fit in fits}) > 1:
        raise DataError(
            "These fits use different weights, so their likelihoods cannot be compared. "
            "Refit them with the same weights."
        )
    if not all(fit._surveys.same_as(fits[0]._surveys) for fit in fits):
        raise DataError(
            "These fits were made on different data, so their likelihoods cannot be compared. "
            "Refit them to one table."
        )
    if len({fit.model for fit in fits}) < len(fits):
        raise DataError("Two of these fits are the same model. Give each model once.")
