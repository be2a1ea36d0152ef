import matplotlib.pyplot as plt
import numpy as np
import pytest
from simulated_stock import CATCHES, SEEN, bundled_fit, failed, fit_to

import lobster_analysis as la
from lobster_analysis.assessment import project, reference_points, run_stock, yield_curve
from lobster_analysis.published.assessment import printed_parameters
from lobster_analysis.words import estimate, percent

LIGHT = CATCHES.assign(legal_catch=CATCHES.legal_catch / 2)
PRINTED = printed_parameters()


def family(fit):
    return fit, reference_points(fit), project(fit, rng=1), yield_curve(fit)


@pytest.mark.parametrize(
    "make",
    [
        bundled_fit,
        lambda: fit_to(draws=1),
        lambda: fit_to(weights={"lengths": 0}, draws=100),
        lambda: run_stock(CATCHES, PRINTED),
        lambda: run_stock(CATCHES.assign(legal_catch=0, illegal_catch=0), PRINTED),
        lambda: run_stock(CATCHES.head(2), PRINTED),
    ],
)
def test_what_must_always_hold(make):
    for result in family(make()):
        assert "nan" not in f"{result.summary()} {result.formatted()}"
        assert len(result.formatted().cells) < 45
        plt.close(result.plot())
        if "quantity" in result.table:
            assert np.isfinite(result.table.estimate).all()
            rows = result.table.dropna(subset="lower")
            assert rows.eval("lower <= estimate <= upper and lower < upper").all()
            rates = result.rows("exploitation")[["estimate", "upper"]]
            assert (rates > 1).any(axis=None) <= bool(result.failed)


def test_summaries_give_the_findings_in_tonnes():
    fit, points, future, curve = family(bundled_fit())
    assert estimate(fit.row("biomass", year=1996), unit="t") in str(fit.summary())
    assert estimate(points.row("biomass_over_b0"), percent) in str(points.summary())
    assert f"1997 is {percent(future.statistics['chance_of_increase'])}" in str(future.summary())
    assert "within 5% of the largest" in str(curve.summary())
    for result in (fit, points, future, curve):
        assert str(result.summary()).startswith("Simulated data.")
    assert "Selectivity left male from 1993 (mm²)" in str(fit.formatted())


def test_a_run_claims_no_more_than_it_was_given():
    run = run_stock(LIGHT, PRINTED)
    assert "fixed at 0.137 a year" in str(run.summary())
    assert "Simulated" not in str(run.summary())
    assert "chance" not in str(reference_points(run).summary())
    assert "over 99%. This allows for random" in str(project(run, catch=0, rng=1).summary())
    assert "observations" not in run.kinds


def test_msy_is_not_stated_where_yield_has_no_peak():
    points = reference_points(run_stock(LIGHT, PRINTED | {"natural_mortality": 0.5}))
    assert "yield_peaks" in failed(points)
    assert "MSY" not in points.summary().findings


def test_too_few_draws_fail_a_check():
    fit = fit_to(draws=5)
    assert failed(fit) == {"enough_draws"}
    assert not any("chance" in str(result.summary()) for result in family(fit))


def test_assumed_recruitment_has_no_interval():
    assert np.isnan(bundled_fit().row("recruitment", year=1950).lower)
    assert bundled_fit().row("recruitment", year=1985).lower > 0


def test_each_kind_of_observation_has_a_panel():
    for fit in (bundled_fit(), fit_to({"catch_rates": SEEN["catch_rates"]}, draws=0)):
        figure = fit.plot("observations")
        assert sum(ax.get_visible() for ax in figure.axes) == len(fit.fitted)
        plt.close(figure)


def test_the_numbers_and_transitions_are_those_behind_the_table():
    run, size = run_stock(LIGHT, PRINTED), np.arange(31, 92, 2)
    males = run.numbers[-1, 1, 0] @ (0.00416 * size**2.935 * (size > 54))
    females = run.numbers[-1, 1, 1:].sum(axis=0) @ (0.013 * size**2.545 * (size > 60))
    vulnerable = run.estimate("vulnerable_biomass", year=1996, season="spring_summer")
    assert (males + 0.827 * females) / 1e6 == pytest.approx(vulnerable, rel=0.01)
    assert run.transition[1, 0, 10] @ size - 51 == pytest.approx(0.043 * (86.2 - 51), abs=1e-3)


@pytest.mark.parametrize("options", [{"rates": []}, {"seasons": (1, 1, 1)}, {"seasons": (0, 0)}])
def test_a_yield_curve_needs_rates_and_two_seasons(options):
    with pytest.raises(la.DataError, match="rates must be"):
        yield_curve(run_stock(LIGHT, PRINTED), **options)
