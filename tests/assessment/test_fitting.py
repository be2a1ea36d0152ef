import jax
import numpy as np
import pytest
from simulated_stock import CATCHES, FIXED, SEEN, SETTINGS, bundled_fit, failed, fit_to

import lobster_analysis as la
from lobster_analysis.assessment import (
    reference_points,
    run_stock,
    sample_posterior,
)
from lobster_analysis.assessment.coordinates import Coordinates
from lobster_analysis.assessment.fitting import covariance_root
from lobster_analysis.assessment.likelihood import objective_and_gradient
from lobster_analysis.assessment.posterior import mixing
from lobster_analysis.simulated import stock as simulated


@pytest.fixture
def fit():
    return bundled_fit()


def test_gradients_match_finite_differences(fit):
    problem, rng = fit._solution.problem, np.random.default_rng(1)
    x = fit._solution.mode + rng.normal(0, 0.05, len(fit._solution.mode))

    def height(point):
        return float(objective_and_gradient(point, problem)[0][0])

    differences = [(height(x + step) - height(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(
        objective_and_gradient(x, problem)[1], differences, rtol=1e-5, atol=1e-4
    )


def test_rounding_does_not_change_a_seeds_draws():
    # Recruitments that no data inform are equally uncertain, as the last two are here.
    curvature = np.array([[9.0, 2, 0, 0], [2, 7, 0, 0], [0, 0, 4, 0], [0, 0, 0, 4]])
    one, other = (covariance_root(curvature + np.diag([0, 0, 0, tiny])) for tiny in (-1e-12, 1e-12))
    np.testing.assert_allclose(one, other, atol=1e-9)
    np.testing.assert_allclose(one @ one.T @ curvature, np.eye(4), atol=1e-9)


def test_known_parameters_are_recovered_and_covered():
    rng, truth = np.random.default_rng(1), simulated.true_parameters()
    names = [
        "ln_mean_recruitment",
        "natural_mortality",
        "maturity_size_50",
        "growth_slope_male",
        "zero_growth_size_male",
        "vulnerability_mature_female_aw",
        "selectivity_left_male_from_1993",
    ]
    true = np.array(
        [*(truth[name] for name in names), run_stock(CATCHES, truth).estimate("biomass", year=1996)]
    )
    found = []
    for _ in range(12):
        trial = fit_to({name: getattr(simulated, name)(rng) for name in SEEN}, draws=200)
        rows = [*map(trial.row, names), trial.row("biomass", year=1996)]
        found.append([row[["estimate", "lower", "upper"]].tolist() for row in rows])
    estimate, lower, upper = np.transpose(found, (2, 0, 1))
    np.testing.assert_allclose(np.median(estimate, axis=0), true, rtol=0.12)
    assert ((lower < true) & (upper > true)).mean() >= 0.8


def test_a_weight_of_zero_is_the_same_as_no_table():
    weightless = fit_to(weights={"settlement": 0}, draws=0)
    absent = fit_to(SEEN | {"settlement": None}, draws=0)
    assert weightless.parameters == pytest.approx(absent.parameters, rel=1e-3, abs=1e-3)


def test_any_parameter_can_be_fixed(fit):
    held = fit_to(fixed=FIXED | {"natural_mortality": 0.2, "recruitment_1990": 0})
    assert held.estimate("natural_mortality") == 0.2
    assert np.isnan(held.row("natural_mortality").lower)
    assert held.statistics["parameters"] == fit.statistics["parameters"] - 2


def test_the_fit_can_be_rerun_plotted_and_compared_with_its_data(fit):
    rerun = run_stock(CATCHES, fit.parameters)
    np.testing.assert_allclose(rerun.rows("biomass").estimate, fit.rows("biomass").estimate)
    assert len(fit.plot().axes) == 3
    for table in fit.fitted.values():
        assert table.observed.corr(table.expected) > 0.5
    points = reference_points(fit).row("biomass_over_b0")
    assert points.lower < points.estimate < points.upper


def test_the_samplers_coordinates_keep_the_density(fit):
    rng, free = np.random.default_rng(1), fit._solution.free
    plain = Coordinates.laplace(fit._solution)
    place = plain._replace(learnt=[rng.normal(0, 0.05, part.shape) for part in plain.learnt])
    points, slope = rng.normal(size=(3, free.sum())), rng.normal(size=len(free))
    derivatives, missed = jax.jit(jax.jacfwd(place.outward)), []
    for z in points:
        (x, volume), (jacobian, swelling) = place.outward(z), derivatives(z)
        missed.append(np.linalg.slogdet(np.asarray(jacobian)[free])[1] - float(volume))
    np.testing.assert_allclose(missed, missed[0])
    np.testing.assert_allclose(
        jax.jit(place.inward)(x, slope), [z, slope @ jacobian - swelling], atol=1e-8
    )


def test_alternating_draws_count_in_full_and_stuck_ones_do_not():
    noise = np.random.default_rng(1).normal(size=(2, 200, 1))
    assert mixing(np.diff(noise, 3, axis=1))[1] >= 394
    assert mixing(noise.cumsum(axis=1))[1] < 30
    assert mixing(0 * noise)[1] == 0


def test_chains_with_one_mean_and_different_spreads_disagree():
    noise = np.random.default_rng(1).normal(size=(2, 1000, 1))
    assert mixing(noise)[0] < 1.01
    assert mixing(noise * np.array([4, 1])[:, None, None])[0] > 1.2


def test_a_short_chain_fails_its_checks(fit):
    short = sample_posterior(fit, draws=10, warmup=5, rng=1)
    assert len(short.draws) == 20
    assert "enough_draws" in failed(short)
    assert "no estimate that can be used" in str(short.summary())
    assert short.about["simulated"] and short.statistics["effective_draws"] >= 0
    assert "not_pooled" in {check.key for check in short.checks}


def test_a_chains_estimates_are_the_medians_of_its_draws_stocks(fit):
    chains = sample_posterior(fit, draws=5, warmup=5, chains=1, rng=1)
    runs = [run_stock(CATCHES, draw, settings=SETTINGS) for _, draw in chains.draws.iterrows()]
    stocks = [run.rows("biomass").estimate for run in runs]
    np.testing.assert_allclose(chains.rows("biomass").estimate, np.median(stocks, axis=0))
    now = [reference_points(run).estimate("biomass") for run in runs]
    assert reference_points(chains).estimate("biomass") == pytest.approx(np.median(now))


@pytest.mark.slow
def test_the_chains_converge_and_agree_with_laplace(fit):
    posterior = sample_posterior(fit, draws=300, warmup=60, rng=1)
    assert not posterior.failed
    assert posterior.statistics["effective_draws"] > 200
    ours, laplace = (result.row("natural_mortality") for result in (posterior, fit))
    assert ours.estimate == pytest.approx(laplace.estimate, abs=0.5 * laplace.std_error)
    assert ours.std_error == pytest.approx(laplace.std_error, rel=0.25)
    # The stock at the parameters' medians is up to 12% smaller, by the luck of the seed.
    assert posterior.estimate("biomass", year=1996) == pytest.approx(
        fit.estimate("biomass", year=1996), rel=0.03
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seen": {"tags": SEEN["tags"]}}, "needs catch rates or lengths"),
        (
            {"seen": SEEN | {"catch_rates": SEEN["catch_rates"].eval("year = year + 9")}},
            "the catches allow 1945 to 1996",
        ),
        (
            {"seen": SEEN | {"lengths": SEEN["lengths"].eval("size = size - 20")}},
            "under the smallest size class",
        ),
        ({"weights": {"cpue": 1}}, "catch_rates"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(la.DataError, match=message):
        fit_to(**options)
