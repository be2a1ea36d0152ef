import numpy as np
import pandas as pd
import pytest
from scipy import stats
from survey_tools import as_table, failed, least_deviance, random_surveys

import lobster_analysis as la

MODELS = ["annual", "1q", "2q"]


def port_davey(without="mid"):
    return la.load("port_davey_surveys").query("survey != @without")


def abundance(fit):
    return fit.rows("abundance").estimate.to_numpy()


def test_maatsuyker_1q():
    fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    expected = [47577, 33850, 51903, 67075, 39922, 45987, 75061, 32042, 68320]
    np.testing.assert_allclose(abundance(fit), expected, atol=1)
    assert fit.estimate("catchability") == pytest.approx(3.0753e-5, abs=5e-10)
    assert fit.weights == "equal"
    assert len(fit.plot().axes) == 2


def test_port_davey_with_effort():
    fit = la.index_removal(port_davey(), model="2q", dispersion="poisson")
    np.testing.assert_allclose(abundance(fit), [50325, 94820, 142850, 62658, 52647], rtol=3e-5)
    assert fit.row("abundance", year=1998)[["lower", "upper"]].tolist() == pytest.approx(
        [101_900, 263_000], rel=2e-3
    )
    assert (round(fit.statistics["deviance"], 2), fit.statistics["df"]) == (2.38, 3)


def test_port_davey_three_surveys():
    fit = la.index_removal(la.load("port_davey_surveys"), model="2q")
    np.testing.assert_allclose(
        fit.rows("catchability").estimate, [1.538e-5, 7.888e-6, 2.564e-6], rtol=4e-4
    )
    assert (round(fit.statistics["deviance"], 1), fit.statistics["df"]) == (33.4, 7)
    assert "the scatter is no more than Poisson" in failed(fit)


def test_eberhardt_1982_feral_horses():
    fit = la.index_removal(as_table([[301, 76]], 1, [0, 357]), model="annual")
    row = fit.row("abundance")
    assert (round(row.estimate), round(row.std_error)) == (478, 21)
    assert row.lower < 478 < row.upper
    assert failed(fit) == {"there are degrees of freedom left"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("surveys", [2, 3])
def test_never_beaten_by_many_start_scipy(model, surveys):
    rng = np.random.default_rng(surveys)
    for _ in range(12):
        data = random_surveys(rng, surveys=surveys)
        fit = la.index_removal(as_table(*data), model=model)
        assert fit.statistics["deviance"] <= least_deviance(*data, model, rng) + 1e-6


@pytest.mark.parametrize("model", MODELS)
def test_limits_lie_on_an_independent_profile(model):
    table = port_davey()
    data = [
        np.reshape(column.to_numpy(), (-1, 2))
        for column in (table.catch_rate * table.effort, table.effort, table.removed)
    ]
    fit = la.index_removal(table, model=model, dispersion="poisson")
    for limit in fit.row("abundance", year=1996)[["lower", "upper"]]:
        at_limit = least_deviance(*data, model, np.random.default_rng(0), first_abundance=limit)
        assert at_limit - fit.statistics["deviance"] == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=2e-3
        )


def test_exact_data_are_recovered_with_surveys_missing():
    size, q = np.array([[1000], [3000], [2000], [1500]]), np.array([4e-3, 2e-3, 1e-3])
    removed = size * np.outer([0.2, 0.8, 0.5, 0.4], [0, 0.5, 1])
    table = as_table(np.round(q * 1000 * (size - removed)), 1000, removed).drop([3, 7, 9, 10])
    fit = la.index_removal(table, model="2q")
    np.testing.assert_allclose(abundance(fit), size.ravel(), rtol=1e-5)
    np.testing.assert_allclose(fit.rows("catchability").estimate, q, rtol=1e-5)


def test_the_intervals_of_whole_fits_cover_the_truth():
    design = la.SurveyDesign([0.2, 0.6, 0.3, 0.3, 0.3], catchability=[4e-4, 2e-4], dispersion=3)
    truth = [1e6] * 5 + [0.2, 0.6, 0.3, 0.3, 0.3, 4e-4, 2e-4, 0.5]
    held = []
    for catch in design.simulate(60, rng=1):
        table = la.index_removal(as_table(catch, 1, design.removed), model="2q").table
        held.append((table.lower <= truth) & (table.upper >= truth))
    assert np.mean(held, axis=0).min() >= 0.9


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_removals_in_any_unit(model, unit):
    columns = ["estimate", "std_error", "lower", "upper"]
    kilograms = la.index_removal(port_davey(), model=model).rows("abundance")[columns]
    other = la.index_removal(port_davey().eval("removed = removed * @unit"), model=model)
    np.testing.assert_allclose(other.rows("abundance")[columns] / unit, kilograms, rtol=1e-5)


def test_row_order_does_not_matter():
    table = la.load("port_davey_surveys")
    fits = [la.index_removal(t, model="2q") for t in (table, table.sample(frac=1, random_state=1))]
    pd.testing.assert_frame_equal(fits[0].table, fits[1].table)


@pytest.mark.parametrize("model", ["annual", "1q"])
def test_rising_catch_rates_give_infinity_and_a_lower_limit(model):
    fit = la.index_removal(as_table([[50, 60], [80, 90]], 1, [0, 100]), model=model)
    assert np.isposinf(abundance(fit)).all()
    assert (fit.rows("abundance").lower.between(100, 1e5)).all()
    assert {"catch rates fall", "the maximum is finite"} <= failed(fit)


def test_an_empty_last_survey_is_on_the_boundary():
    fit = la.index_removal(as_table([[50, 0]], 1, [0, 100]), model="annual")
    assert abundance(fit) == [100]
    assert "some animals survive" in failed(fit)


def test_a_year_without_removal_needs_other_years():
    table = as_table([[100, 50], [80, 70]], 1, [[0, 500], [0, 0]])
    annual, pooled = (la.index_removal(table, model=model) for model in MODELS[:2])
    assert np.isnan(abundance(annual)[1])
    assert "every year can be estimated" in failed(annual)
    np.testing.assert_allclose(abundance(pooled), [1000, 750], rtol=1e-6)
    assert pooled.estimate("exploitation", year=2001) == 0


def test_2q_without_contrast_sets_no_upper_limit():
    fit = la.index_removal(as_table([[100, 30], [200, 60]], 1, [[0, 500], [0, 1000]]), model="2q")
    assert "exploitation differs enough between years" in failed(fit)
    assert not np.isfinite(fit.rows("abundance").upper).any()
    assert not np.isfinite(abundance(fit)).any()


def test_rates_without_degrees_of_freedom_have_no_interval():
    fit = la.index_removal(la.load("maatsuyker_surveys"), model="annual")
    assert fit.table[["std_error", "lower", "upper"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("catch", "removed", "model", "message"),
    [
        ([[0, 0], [0, 0]], [0, 5], "1q", "caught nothing"),
        ([[9, 5], [8, 4]], [0, 0], "1q", "No year has two surveys with a removal"),
        ([[9, 5]], [0, 5], "2q", "at least two years"),
        ([[9, -5]], [0, 5], "1q", 'row 1, column "catch"'),
        ([[9, 5]], [0, 5], "3q", "model='3q' is not known"),
    ],
)
def test_bad_input(catch, removed, model, message):
    with pytest.raises(la.DataError, match=message):
        la.index_removal(as_table(catch, 1, removed), model=model)


def test_options_that_need_effort():
    rates = la.load("maatsuyker_surveys")
    with pytest.raises(la.DataError, match='needs an "effort" column'):
        la.index_removal(rates, weights="effort")
    with pytest.raises(la.DataError, match="needs counts"):
        la.index_removal(rates, dispersion="poisson")


def test_likely_slips_in_typing_are_questioned():
    table = port_davey()
    carried = table.assign(removed=table.removed.cumsum())
    assert "removals start again each year" in failed(la.index_removal(carried))
    table.loc[2, "survey"] = "psot"
    assert "surveys have the same names every year" in failed(la.index_removal(table))
