import numpy as np
import pytest
from survey_tools import as_table

import lobster_analysis as la


def compared(without, **options):
    surveys = la.load("port_davey_surveys").query("survey != @without")
    return la.compare_models(*(la.index_removal(surveys, model=m, **options) for m in ("1q", "2q")))


def test_effort_changes_the_likelihood_ratio():
    assert round(compared("mid", weights="equal").row(model="2q").likelihood_ratio, 2) == 0.13
    test = compared("mid").row(model="2q")
    assert (round(test.likelihood_ratio, 2), round(test.F_p_value, 2)) == (6.98, 0.06)
    assert test.aic == pytest.approx(compared("mid").row(model="1q").aic - 6.98 + 2, abs=0.01)


def test_overdispersion_fails_the_comparison():
    result = compared("post")
    assert round(result.row(model="2q").likelihood_ratio, 2) == 3.94
    assert round(result.row(model="2q").deviance, 1) == 24.0
    assert [check.name for check in result.failed] == ["a model fits within Poisson scatter"]


def test_only_like_fits_are_compared():
    surveys = la.load("port_davey_surveys")
    fit = la.index_removal(surveys)
    with pytest.raises(la.DataError, match="different weights"):
        la.compare_models(fit, la.index_removal(surveys, model="2q", weights="equal"))
    with pytest.raises(la.DataError, match="different data"):
        la.compare_models(fit, la.index_removal(surveys.iloc[3:], model="2q"))


def test_the_fleets_catchability_is_recovered():
    effort = np.array([[0, 200], [0, 500], [0, 900], [0, 1400]])
    survival = np.exp(-1e-3 * effort)
    table = as_table(np.round(1e7 * survival), 1, 5e4 * (1 - survival))
    fit = la.index_removal(table.assign(commercial_effort=effort.ravel()))
    assert la.effort_regression(fit).estimate("slope") == pytest.approx(1e-3, rel=1e-5)
    baranov = la.baranov_catchability(fit, natural_mortality=0)
    assert baranov.estimate("catchability") == pytest.approx(1e-3, rel=1e-5)
    with pytest.raises(la.DataError, match='no "commercial_effort"'):
        la.effort_regression(la.index_removal(table))


def test_problem_year_follows_its_equations():
    surveys = la.load("maatsuyker_surveys")
    result = la.problem_year_abundance(surveys, year=1996)
    q = la.index_removal(surveys.query("year != 1996")).estimate("catchability")
    year = surveys.query("year == 1996")
    each = (year.catch_rate / q + year.removed).tolist()
    assert q == pytest.approx(3.2683e-5, abs=5e-10)
    assert result.rows("abundance").estimate.tolist() == pytest.approx([*each, np.mean(each)])
    with pytest.raises(la.DataError, match='No row has the year "1999"'):
        la.problem_year_abundance(surveys, year=1999)


def test_an_error_in_all_removals_scales_abundance_and_one_year_does_not():
    surveys = la.load("maatsuyker_surveys")
    every = la.removal_sensitivity(surveys, errors=[0.1]).rows("abundance")
    np.testing.assert_allclose(every.change, 0.1, rtol=1e-5)
    one = la.removal_sensitivity(surveys, errors=[0.1], year=1992).rows("abundance")
    assert one.change.idxmax() == 0
    assert one.change.between(0, 0.1).all()
    with pytest.raises(la.DataError, match="Write 10% too high as 0.1"):
        la.removal_sensitivity(surveys, errors=[10])
