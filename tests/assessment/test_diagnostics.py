from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from simulated_stock import CATCHES, FIXED, SEEN, SETTINGS, bundled_fit, failed, fit_to

import lobster_analysis as la
from lobster_analysis.assessment import (
    decision_table,
    mortality_profile,
    posterior_predictive,
    project,
    reference_points,
    residuals,
    retrospective,
    run_stock,
    sensitivity,
)
from lobster_analysis.assessment.misfit import (
    _shape_persists,
)
from lobster_analysis.simulated.stock import changed_growth, growth_study, true_parameters

MISFIT = {"no_runs", "steady_growth", "within_priors", "no_retrospective_pattern"}
PERIODS = replace(SETTINGS, growth_changes=(1985,))
TRIALS = {"No tags": {"weights": {"tags": 0}}, "$M$ <b>": {"fixed": {"natural_mortality": 0.2}}}


def study(faster, seed=1, tagged=(1980,)):
    return growth_study(np.random.default_rng(seed), faster, tagged)


@cache
def found(function):
    options = {
        retrospective: {"peels": 2},
        mortality_profile: {"rates": [0.1, 0.2]},
        sensitivity: {"trials": TRIALS, "draws": 50, "rng": 1},
        residuals: {},
    }
    return function(bundled_fit(), **options.get(function, {"rng": 1}))


EVERY = [
    residuals,
    posterior_predictive,
    retrospective,
    mortality_profile,
    sensitivity,
    decision_table,
]


@pytest.mark.parametrize("function", EVERY)
def test_each_is_worded_tabled_and_drawn(function):
    result = found(function)
    assert not result.failed
    assert str(result.summary()).startswith("Simulated data.")
    assert "nan" not in f"{result.summary()} {result.formatted()}"
    for kind in result.kinds:
        assert result.plot(kind).get_suptitle() == "Simulated data"


@pytest.mark.parametrize("function", EVERY)
def test_each_needs_an_assessment(function):
    with pytest.raises(la.DataError, match="Give a result of"):
        function(CATCHES)


def test_residuals_are_the_terms_of_the_likelihood():
    fit, rows = bundled_fit(), found(residuals).table.set_index("series")
    for series, part in (("catch_rate", "catch_rates"), ("settlement", "settlement")):
        assert (rows.residual[series] ** 2).sum() / 2 == pytest.approx(fit.statistics[part])
    np.testing.assert_allclose(rows.observed["catch_rate"], SEEN["catch_rates"].catch_rate)
    males = SEEN["lengths"].query("stage == 'male' and year == 1987 and season < 'b'")
    mean = np.average(males["size"], weights=males["count"])
    assert rows.observed["male_size"].iloc[0] == pytest.approx(mean)
    assert 0.75 < rows.residual.filter(like="male").std() < 1.25


def test_a_sample_of_one_sex_has_no_mean_size_for_the_other():
    lengths = SEEN["lengths"].query("year != 1990 or stage == 'male'")
    rows = residuals(fit_to(SEEN | {"lengths": lengths}, draws=0)).table
    assert set(rows.query("year == 1990").series) >= {"male_size", "male_share"}
    assert rows.query("year == 1990 and series == 'female_size'").empty
    assert np.isfinite(rows.residual).all()


def test_predictive_bands_hold_sound_data_and_not_noisier_data():
    assert found(posterior_predictive).table.inside.mean() > 0.9
    rates = SEEN["catch_rates"].assign(log_error=0.03)
    noisy = posterior_predictive(fit_to(SEEN | {"catch_rates": rates}, draws=100), rng=1)
    assert noisy.table.query("series == 'catch_rate'").inside.mean() < 0.7
    assert "least for the catch rates" in str(noisy.summary())


def test_a_retrospective_fit_is_the_fit_to_the_older_tables():
    seen = {name: table for name, table in SEEN.items() if name != "settlement"}
    older = {name: seen[name].query("year <= 1994") for name in ("catch_rates", "lengths")}
    older["tags"] = seen["tags"].query("recaptured < '1995-04-01'")
    settings = replace(SETTINGS, last_recruitment_year=1994)
    then = fit_to(older, CATCHES.query("year <= 1994"), settings=settings, draws=0)
    peeled = retrospective(fit_to(weights={"settlement": 0}, draws=0), peels=2)
    ours = peeled.rows("biomass", last_year=1994).estimate
    np.testing.assert_allclose(ours, then.rows("biomass").estimate, rtol=2e-3)


def test_mohns_rho_is_the_mean_revision():
    peeled, biomass = found(retrospective), bundled_fit().rows("biomass").set_index("year").estimate
    each = [peeled.estimate("biomass", last_year=y, year=y) / biomass[y] - 1 for y in (1994, 1995)]
    assert peeled.estimate("mohns_rho") == pytest.approx(np.mean(each))
    assert peeled.statistics["mohns_rho"] == peeled.estimate("mohns_rho")


def test_the_profile_peaks_at_the_fit_and_matches_a_fit_with_mortality_fixed():
    fit, rows = bundled_fit(), found(mortality_profile).table.set_index("natural_mortality")
    best, held = fit.row("natural_mortality"), fit_to(fixed=FIXED | {"natural_mortality": 0.2})
    assert rows.total.idxmin() == pytest.approx(best.estimate)
    assert rows.biomass[0.2] == pytest.approx(held.estimate("biomass", year=1996), rel=1e-3)
    loss = held.statistics["lengths"] - fit.statistics["lengths"]
    assert rows.lengths[0.2] - rows.lengths.iloc[1] == pytest.approx(loss, abs=0.01)
    assert np.ptp(rows.total - rows.drop(columns=["total", "biomass"]).sum(axis=1)) < 1e-9
    normal = (np.log(0.2 / best.estimate) * best.estimate / best.std_error) ** 2 / 2
    assert rows.total[0.2] == pytest.approx(normal, rel=0.25)


def test_the_profile_names_sources_that_want_another_mortality():
    rates = SEEN["catch_rates"]
    winter = np.where(rates.season == "autumn_winter", 1.6, 1)  # more than the model allows
    precise = rates.assign(catch_rate=rates.catch_rate * winter, log_error=0.05)
    profile = mortality_profile(fit_to(SEEN | {"catch_rates": precise}, draws=0))
    assert "sources_agree" in failed(profile)


def test_a_trial_is_the_fit_that_it_describes():
    trials, alone = found(sensitivity), fit_to(weights={"tags": 0}, draws=0)
    now = reference_points(alone).estimate("biomass")
    assert trials.estimate("biomass", trial="No tags") == pytest.approx(now, rel=1e-4)
    assert trials.estimate("natural_mortality", trial="$M$ <b>") == 0.2
    assert trials.estimate("new_failures", trial="No tags") == len(alone.failed)
    assert "<b>" not in trials._repr_html_()


def test_a_trial_that_cannot_size_the_stock_is_blank_and_named():
    flat = {"catch_rates": SEEN["catch_rates"].assign(catch_rate=1.0)}
    nothing = {"Flat": flat | {"weights": dict.fromkeys(["lengths", "tags", "settlement"], 0)}}
    trials = sensitivity(bundled_fit(), trials=nothing, draws=0)
    assert np.isnan(trials.estimate("biomass", trial="Flat"))
    assert 'No usable fit was found for "Flat"' in str(trials.summary())


def test_the_decision_table_holds_the_projections():
    rows = found(decision_table).table
    row = rows.iloc[4]
    alone = project(bundled_fit(), catch=row.catch, rng=1)
    assert row.biomass == pytest.approx(alone.estimate("biomass", year=2002))
    for name in ("chance_of_increase", "chance_above_bmsy", "chance_of_shortfall"):
        assert row[name] == alone.statistics[name]
    assert rows.chance_of_increase.is_monotonic_decreasing
    assert rows.chance_below_limit.is_monotonic_increasing
    run = run_stock(CATCHES, true_parameters())
    share = project(run, rng=1).estimate("biomass", year=2002) / reference_points(run).estimate(
        "b0"
    )
    halved = decision_table(run, catches=[CATCHES.legal_catch[-2:].sum()], limit=share, rng=1)
    assert halved.table.chance_below_limit[0] == 0.5


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (retrospective, {"peels": 16}, "Use at most 15"),
        (retrospective, {"peels": 0}, "whole number"),
        (mortality_profile, {"rates": [15]}, "between 0.01 and 0.7"),
        (mortality_profile, {"rates": []}, "between 0.01 and 0.7"),
        (sensitivity, {"trials": {"A": {"weight": {}}}}, "Each may change"),
        (decision_table, {"limit": 20}, "Write 20% as 0.2"),
        (decision_table, {"catches": [-1]}, "0 or more"),
        (posterior_predictive, {"level": 0.9999}, "Refit it with more"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises(la.DataError, match=message):
        function(bundled_fit(), **options)


def test_two_periods_of_the_same_growth_are_one():
    one = run_stock(CATCHES, true_parameters())
    same = run_stock(CATCHES, true_parameters(), settings=PERIODS)
    np.testing.assert_allclose(same.numbers, one.numbers, rtol=1e-9, atol=1e-6)


def test_growth_changes_in_its_year_and_advice_uses_the_latest():
    fast = true_parameters()
    fast |= {name: 2 * value for name, value in fast.items() if "slope" in name}
    changed = run_stock(CATCHES, changed_growth(2), settings=PERIODS)
    alike = np.isclose(changed.numbers, run_stock(CATCHES, fast).numbers).all(axis=(1, 2, 3))
    assert alike.tolist() == [year < 1985 for year in range(1945, 1997)]
    slow = reference_points(run_stock(CATCHES, true_parameters()))
    assert reference_points(changed).estimate("b0") == pytest.approx(slow.estimate("b0"))


def test_growth_changes_come_from_a_table_and_must_lie_among_the_catches():
    rows = pd.DataFrame({"setting": ["growth_changes"] * 2, "value": [1990, 1980]})
    assert SETTINGS.from_table(rows)[0].growth_changes == (1980, 1990)
    with pytest.raises(la.DataError, match="catches run from 1945 to 1996"):
        fit_to(settings=replace(SETTINGS, growth_changes=(2005,)))


def test_an_unnoticed_change_in_growth_fails_the_checks_and_two_periods_mend_it():
    misled = fit_to(study(3, seed=0), draws=0)
    assert misled.estimate("natural_mortality") > 0.3
    assert failed(retrospective(misled)) >= {"no_runs", "within_priors", "no_retrospective_pattern"}
    mended = fit_to(study(3, seed=0), settings=PERIODS, draws=200)
    assert not failed(retrospective(mended)) & MISFIT
    for name in ("natural_mortality", "growth_slope_male_before_1985"):
        assert mended.row(name).lower < changed_growth(3)[name] < mended.row(name).upper


def test_tags_from_two_periods_name_the_change_and_its_remedy_clears_it():
    seen = study(1.3, tagged=(1980, 1993))
    assert "less from 1994 than before" in str(fit_to(seen, draws=0).summary())
    settings = replace(SETTINGS, growth_changes=(1994,))
    assert "steady_growth" not in failed(fit_to(seen, settings=settings, draws=0))


@pytest.mark.parametrize("seed", range(3))
def test_steady_growth_fails_none_of_them(seed):
    fit = fit_to(study(1, seed, tagged=(1980, 1993)), draws=0)
    assert not failed(retrospective(fit)) & MISFIT


def test_a_source_with_no_weight_is_not_judged():
    rates = SEEN["catch_rates"]
    wave = rates.assign(catch_rate=rates.catch_rate * np.exp(0.5 * np.sin(rates.year)))
    assert "misses the catch rates" in str(fit_to(SEEN | {"catch_rates": wave}, draws=0).summary())
    unweighted = fit_to(SEEN | {"catch_rates": wave}, weights={"catch_rates": 0}, draws=0)
    assert "no_runs" not in failed(unweighted)
    assert "catch_rates" not in mortality_profile(unweighted, rates=[0.2]).table


def test_samples_that_err_as_a_whole_make_no_run():
    rng, lengths = np.random.default_rng(1), SEEN["lengths"]
    sample = lengths.groupby(["year", "season"]).ngroup()
    solution, fired = bundled_fit()._solution, []
    seen = solution.problem.observations
    for _ in range(100):
        tilt = rng.normal(0, 0.03, (sample.nunique(), 1, 1)) * solution.problem.stock.sizes
        shares = seen.lengths.shares * np.exp(tilt)
        tilted = seen.lengths._replace(shares=shares / shares.sum(axis=(1, 2), keepdims=True))
        problem = solution.problem._replace(observations=seen._replace(lengths=tilted))
        fired.append(_shape_persists(replace(solution, problem=problem)))
    assert sum(fired) <= 2


def test_years_with_only_a_catch_are_not_what_is_peeled():
    fit = bundled_fit()
    older = {
        name: fit._solution.tables[name].query("year < 1992") for name in SEEN if name != "tags"
    }
    stopped = replace(fit, _solution=replace(fit._solution, tables=fit._solution.tables | older))
    assert retrospective(stopped, peels=1).rows("revision").last_year.tolist() == [1996, 1990]


def test_a_catch_that_cannot_be_taken_is_not_advised():
    run = run_stock(CATCHES, true_parameters())
    choices = decision_table(run, catches=[500, 9000], limit=0.001, rng=1)
    assert choices.table.chance_below_limit.max() == 0
    assert "9,000" not in choices.summary().findings
    shut = CATCHES.assign(legal_catch=CATCHES.legal_catch * (CATCHES.year < 1996))
    assert len(decision_table(run_stock(shut, true_parameters()), rng=1).table) == 7
