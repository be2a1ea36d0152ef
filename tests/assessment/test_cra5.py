"""The assessment on New Zealand's real CRA 5 data, beside the official one of 2015."""

from dataclasses import replace

import numpy as np
import pytest
from cra5 import cra5_tables
from simulated_stock import failed

from lobster_analysis import assessment

SIZE = np.arange(31, 92, 2)


@pytest.fixture(scope="module")
def tables(outside):
    return cra5_tables(outside)


@pytest.fixture(scope="module")
def fit(tables):
    return assessment.assess(tables[0], **tables[1], rng=1)


def legal_males(fit):
    return fit.numbers[-1, 0, 0] @ (0.00416 * SIZE**2.935 * (SIZE > 54)) / 1e6


def test_it_follows_the_official_assessment_and_says_where_it_misfits(fit, outside):
    official = outside("nz_cra5_fitted_biomass").query("Year >= 1979").Bvulnref
    ours = fit.rows("vulnerable_biomass").query("year >= 1979").estimate
    assert np.corrcoef(ours, official)[0, 1] >= 0.9
    assert 0.12 < fit.estimate("natural_mortality") < 0.25
    assert 400 < len(fit.draws) < 500
    # In the 1980s a year's catch was about as large as the legal stock that it opened with.
    bounds = {"off_bounds", "exploitation_under_one"}
    assert failed(fit) == bounds | {"no_runs", "steady_growth"}
    assert "push vulnerability_male_aw against" in str(fit.summary())
    assert "27% less from 2002" in str(fit.summary())


def test_the_gap_in_2014_is_not_one_of_definition(fit, outside):
    official = outside("nz_cra5_fitted_biomass").query("Year == 2014 and Season == 1").iloc[0]
    ours = fit.row("vulnerable_biomass", year=2014, season="autumn_winter")
    assert official.Bvulnref == pytest.approx(official.Brect1, rel=1e-3)  # every legal male
    assert legal_males(fit) - ours.estimate < 0.1 * (official.Bvulnref - ours.estimate)
    assert ours.lower < official.Bvulnref < ours.upper


def test_the_weights_move_it_across_the_official_value(tables):
    catches, seen = tables
    trusted = seen | {"catch_rates": seen["catch_rates"].assign(log_error=0.1)}
    by_lengths = assessment.assess(catches, **seen, weights={"lengths": 4}, draws=0)
    by_rates = assessment.assess(catches, **trusted, draws=0)
    assert legal_males(by_lengths) < 1200 and legal_males(by_rates) > 4000
    assert by_rates.estimate("natural_mortality") > 0.3
    settings = replace(assessment.Settings(), largest_vulnerability=3)
    freed = assessment.assess(catches, **trusted, settings=settings, draws=0)
    assert freed.estimate("natural_mortality") == pytest.approx(0.184, abs=0.03)


def test_the_diagnostics(fit):
    results = [
        assessment.residuals(fit),
        assessment.posterior_predictive(fit, rng=1),
        peeled := assessment.retrospective(fit),
        profile := assessment.mortality_profile(fit, rates=[0.12, 0.3]),
        assessment.sensitivity(fit, trials={"No tags": {"weights": {"tags": 0}}}, draws=0),
    ]
    assert all(failed(result) == failed(fit) and result.plot().axes for result in results)
    assert abs(peeled.estimate("mohns_rho")) < 0.05
    assert "0.300 or more for the catch rates" in str(profile.summary())
    choices = assessment.decision_table(fit, catches=[200, 600], rng=1).table
    assert choices.chance_of_increase[0] > 0.8 and choices.chance_of_increase[1] < 0.05
