"""What holds of every estimator, on ordinary, sparse and meaningless simulated tables."""

import copy
import inspect
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from every_estimator import CASES, fits_by_condition

import lobster_analysis as la

SHARES = "exploitation survival recovery recovery_rate reporting_rate selectivity".split()  # noqa: SIM905
NEVER_NEGATIVE = "abundance biomass catchability rate_ratio spread natural_mortality".split()  # noqa: SIM905
LIMITS = ["lower", "estimate", "upper"]
# These take no table of observations, or return no result.
ELSEWHERE = "load read reproduction side_by_side freeman_tukey count_pots seasonal_presets"
ELSEWHERE += " size_error_weights expected_change_in_ratio expected_tag_returns index_removal_batch"
ELSEWHERE += " join_survey survey_totals tag_returns monthly_totals"
ELSEWHERE += " block_labels first_surveys simulate_index_removal interval_coverage"

every = pytest.mark.parametrize("name", CASES)


def fits(name):
    return list(fits_by_condition(name).values())


def test_every_public_estimator_has_a_row():
    functions = {name for name in la.__all__ if inspect.isfunction(getattr(la, name))}
    assert functions - set(ELSEWHERE.split()) == {name.split()[0] for name in CASES}


@every
def test_estimates_lie_within_their_limits_and_their_range(name):
    for table, fit in fits(name):
        rows = fit.table.rename(columns={"difference": "estimate"})
        for p in (rows[c].dropna() for c in rows if c.endswith("p_value")):
            assert p.between(0, 1).all()
        if set(LIMITS) <= set(rows):
            slack = 1e-9 * rows.estimate.abs().clip(upper=1e99)
            assert not (
                (rows.lower > rows.estimate + slack) | (rows.upper < rows.estimate - slack)
            ).any(), fit
        if "quantity" in rows and not fit.failed:
            shares = rows.loc[rows.quantity.isin(SHARES), LIMITS]
            assert not ((shares < 0) | (shares > 1)).any(axis=None), fit
            assert not (rows.loc[rows.quantity.isin(NEVER_NEGATIVE), LIMITS] < 0).any(axis=None), (
                fit
            )
        if CASES[name].removed:
            stock = rows.loc[rows.quantity.isin(["abundance", "biomass"]), LIMITS].to_numpy().T
            assert not (stock < CASES[name].removed(table) * (1 - 1e-9)).any(), fit


@every
def test_a_value_that_is_not_a_number_has_a_named_cause(name):
    def finite(rows):
        values = rows.select_dtypes(float).drop(columns="std_error", errors="ignore")
        return np.isfinite(values).groupby(rows.get("quantity", np.zeros(len(rows)))).all()

    usual = finite(fits(name)[0][1].table)  # some quantities never have limits
    for _, fit in fits(name):
        lost = usual & ~finite(fit.table).reindex_like(usual).fillna(True).astype(bool)
        unknown = not np.isfinite(fit.table.get("estimate", 0)).all()
        assert fit.failed or not (lost.any(axis=None) or unknown), fit


def numbers(fit, quantities=None):
    rows = fit.table if quantities is None else fit.table[fit.table.quantity.isin(quantities)]
    assert len(rows)
    # A pair's difference changes sign with the order in which its groups are named.
    return np.sort(rows.select_dtypes(float).abs().to_numpy(), axis=None)


def verdicts(fit):
    return sorted(check.key for check in fit.failed)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case.ordered])
def test_the_order_of_the_rows_does_not_change_the_finding(name):
    for table, fit in fits(name)[::3]:
        again = CASES[name].fit(table.sample(frac=1, random_state=1))
        np.testing.assert_allclose(numbers(again), numbers(fit), rtol=1e-3, atol=1e-9)
        assert verdicts(again) == verdicts(fit)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.rescale])
@pytest.mark.parametrize("factor", [0.001, 2204.6])
def test_a_change_of_units_does_not_change_the_finding(name, factor):
    case = CASES[name]
    for table, fit in fits(name)[::3]:
        again = case.fit(
            table.assign(**{column: table[column] * factor for column in case.rescale})
        )
        np.testing.assert_allclose(
            numbers(again, case.unit_free), numbers(fit, case.unit_free), rtol=2e-3, atol=1e-9
        )
        assert verdicts(again) == verdicts(fit)


@every
def test_a_result_words_and_tabulates_itself(name):
    for _, fit in fits(name):
        text, table = str(fit.summary()), str(fit.formatted())
        assert fit.summary().findings.endswith((".", ".)"))
        assert not re.findall(
            r"(?i:\bnan\b|\binf\b)|\bNone\b(?! of)|lobster|<NA>|P.=.0(?![.\d])", text + table
        ), fit
        assert all(check.remedy in text for check in fit.failed)
        assert "<i>" not in fit.summary()._repr_html_() + fit._repr_html_()


@every
def test_a_finding_does_not_depend_on_the_names_or_order_of_its_checks(name):
    for _, fit in fits(name):
        reworded = copy.copy(fit)
        checks = [replace(check, name="reworded") for check in reversed(fit.checks)]
        object.__setattr__(reworded, "checks", tuple(checks))
        assert reworded.summary().findings == fit.summary().findings


@every
def test_a_result_draws_each_kind(name):
    import matplotlib.pyplot as plt

    for _, fit in (fits(name)[0], max(fits(name), key=lambda pair: len(pair[1].failed))):
        for kind in fit.kinds:
            figure = fit.plot(kind)
            assert figure.axes
            plt.close(figure)
        fit.plot().canvas.draw()
    with pytest.raises(la.DataError, match="kind='pie'"):
        fit.plot("pie")


@every
def test_simulated_data_are_called_simulated(name):
    table = fits(name)[0][0].copy()
    table.attrs["simulated"] = True
    fit = CASES[name].fit(table)
    assert str(fit.summary()).startswith("Simulated data.")
    assert str(fit.formatted()).startswith("Simulated data.")
    assert fit.plot().get_suptitle() == "Simulated data"
    pd.testing.assert_frame_equal(table, fits(name)[0][0])
