"""Pots that are set in shots, strings, trips or days, and pots that soak for different times."""

import departures
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import lobster_analysis as la
from lobster_analysis.cli import main
from lobster_analysis.tables.clusters import WeightedSum, clusters_in

TWICE = {"before": "pre", "after": "post", "rng": 1}


def keys(fit):
    return {check.key for check in fit.failed}


def in_shots(seed, **design):
    return departures.two_surveys(np.random.default_rng(seed), "shots", **design)


def width(fit):
    return (fit.table.upper - fit.table.lower).iloc[0]


def rate(pots, **options):
    return la.exploitation_rate(pots, **TWICE, resamples=500, **options)


@pytest.mark.parametrize("method", ["cir", "ir"])
def test_ten_shots_of_fifty_pots_cover(method):
    fits = [rate(in_shots(seed, size=50), method=method) for seed in range(100)]
    assert np.mean([fit.row().lower < 0.5 < fit.row().upper for fit in fits]) >= 0.92
    assert np.mean([bool(fit.failed) for fit in fits]) <= 0.1
    assert "scatter between 20 shots" in fits[0].summary().findings


def test_the_variance_is_that_of_the_shots_means():
    pots = in_shots(1)
    survey = (pots.survey == "post").to_numpy(int)
    residuals = (pots.legal - pots.groupby("survey").legal.transform("mean")).to_numpy()
    difference = WeightedSum.over_groups(residuals, (2 * survey - 1) / 200, survey)
    unit = difference.between("shot", clusters_in(pots, ["survey"])["shot"])
    means = pots.groupby(["survey", "shot"]).legal.mean()
    assert unit.variance == pytest.approx(means.groupby("survey").var().sum() / 10)
    assert unit.df == pytest.approx(18)


@pytest.mark.parametrize(
    ("heading", "labels", "noun"),
    [
        ("Shot No", lambda p: p.shot, "shots"),
        ("string", lambda p: "S" + p.shot.astype(str).str.zfill(2), "strings"),
        ("TripID", lambda p: p.shot, "trips"),
        ("fishing_day", lambda p: p.shot, "days"),
        ("Date hauled", lambda p: p.shot.map("{}/11/2020".format), "days"),
        (
            "date",
            lambda p: pd.Timestamp("2020-11-01") + pd.to_timedelta(1440 * p.shot + p.pot, "min"),
            "days",
        ),
    ],
)
def test_any_kind_of_cluster_gives_the_same_interval(heading, labels, noun):
    pots = in_shots(2)
    fit = rate(pots.assign(**{heading: labels(pots)}).drop(columns="shot"))
    pd.testing.assert_frame_equal(fit.table, rate(pots).table)
    assert f"20 {noun}" in fit.summary().findings
    assert width(fit) > 1.3 * width(rate(pots.drop(columns="shot")))


def test_the_order_of_the_rows_changes_nothing():
    pots = in_shots(3)
    pd.testing.assert_frame_equal(rate(pots.sample(frac=1, random_state=1)).table, rate(pots).table)


def test_a_date_or_trip_that_only_names_the_survey_is_no_cluster():
    pots = in_shots(1).drop(columns="shot")
    named = pots.assign(date=np.where(pots.survey == "pre", "2020-11-01", "2021-03-01"), trip=1)
    pd.testing.assert_frame_equal(rate(named).table, rate(pots).table)
    assert not rate(named).failed


def test_shots_are_numbered_afresh_on_each_trip_and_scarce_trips_are_mentioned():
    pots = in_shots(2)
    trips = pots.assign(trip=(pots.shot - 1) // 5, shot=(pots.shot - 1) % 5)
    pd.testing.assert_frame_equal(rate(trips).table, rate(pots).table)
    assert "too few trips" in rate(trips).summary().findings


def test_a_shot_may_be_hauled_over_two_days_or_numbered_afresh_each_day():
    pots = in_shots(2)
    spread = pots.assign(day=2 * pots.shot + pots.pot % 2)
    daily = pots.assign(day=(pots.shot - 1) // 2, shot=(pots.shot - 1) % 2)
    for table in (spread, daily):
        assert clusters_in(table, ["survey"])["shot"].max() + 1 == 20


def test_trips_that_share_their_luck_take_the_place_of_their_shots():
    held = []
    for seed in range(60):
        trips = in_shots(seed, shots=5, size=60).rename(columns={"shot": "trip"})
        row = rate(trips.assign(shot=trips.pot % 6), method="ir").row()
        held.append(row.lower < 0.5 < row.upper)
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("shots", [1, 2, 3])
def test_too_few_shots_are_called_too_few(shots):
    pots = in_shots(1, shots=shots, size=60)
    assert "enough_clusters" in keys(rate(pots))
    assert "enough_clusters" in keys(la.survey_precision(pots, **TWICE, pots=[100]))
    assert "enough_clusters" not in keys(rate(in_shots(1, shots=4, size=60)))


def test_a_row_for_each_shots_total_gives_the_same_interval_as_its_pots():
    pots = in_shots(4, shots=8, size=50)
    totals = pots.assign(pots=1).groupby(["survey", "shot"], as_index=False).sum()
    fit = rate(totals.drop(columns="pot"))
    assert not fit.failed
    assert width(fit) == pytest.approx(width(rate(pots)), rel=0.2)


def test_shots_that_revisit_their_stations_stay_paired():
    rng = np.random.default_rng(1)
    pots = departures.grid(survey=["pre", "post"], shot=range(10), station=range(20))
    pots["station"] += 20 * pots.shot
    mean = 4 * rng.lognormal(0, 0.7, 10)[pots.shot] * np.where(pots.survey == "pre", 1, 0.5)
    pots = pots.assign(legal=rng.poisson(mean), undersized=rng.poisson(3, len(pots)))
    paired, apart = (rate(pots, method="ir", paired=paired) for paired in (True, False))
    assert width(paired) < 0.3 * width(apart)


def test_size_diagnostics_allow_for_shots():
    animals = departures.measured(np.random.default_rng(1), "shots")
    by_shot, by_pot = (
        la.size_class_diagnostics(table, legal_size=110, **TWICE)
        for table in (animals, animals.drop(columns="shot"))
    )
    assert width(by_shot) > 1.5 * width(by_pot)
    assert "shots" in by_shot.summary().findings and "resampling pots" in by_pot.summary().findings


def test_a_plan_predicts_real_surveys_of_more_shots_and_of_fuller_ones():
    plans = [la.survey_precision(in_shots(s), **TWICE, pots=[800]).row() for s in range(30)]
    plan = pd.DataFrame(plans).median()
    more, fuller, spread = (
        np.median([width(rate(in_shots(100 + s, shots=shots, size=size))) for s in range(30)])
        for shots, size in ((40, 20), (10, 80), (80, 10))
    )
    assert plan.shots == 40
    assert plan.width == pytest.approx(more, rel=0.2)
    assert plan.width_crowded == pytest.approx(fuller, rel=0.2)
    assert plan.width_spread == pytest.approx(spread, rel=0.2)


def test_the_pots_needed_come_in_whole_shots():
    pilot = in_shots(1)
    plan = la.pots_needed(pilot, **TWICE, width=0.15)
    assert plan.row().pots == 20 * plan.row().shots
    assert 0.14 < plan.row().width <= 0.15
    assert f"over {plan.row().shots:.0f} shots" in plan.summary().findings
    unaware = la.pots_needed(pilot.drop(columns="shot"), **TWICE, width=0.15)
    assert plan.row().pots > 1.5 * unaware.row().pots


def whole_shots(seed, ratio=1):
    return departures.trial(np.random.default_rng(seed), "whole shots", ratio)


def test_whole_shots_give_the_analysis_of_their_means():
    pots = whole_shots(1, 0.7).assign(treatment=lambda p: p.shot % 3)
    means = pots.groupby(["treatment", "shot"], as_index=False).catch.mean()
    textbook = smf.ols("catch ~ C(treatment)", means).fit()
    test = la.anova(pots, "catch", by="treatment", transform=None).row(term="treatment")
    assert (test.F, test.p_value) == pytest.approx((textbook.fvalue, textbook.f_pvalue))
    assert test.error_df == pytest.approx(21)
    pairs = la.tukey_hsd(pots, "catch", by="treatment", transform=None).table
    expected = stats.tukey_hsd(*(rows for _, rows in means.groupby("treatment").catch))
    assert pairs.p_value.tolist() == pytest.approx(expected.pvalue[np.triu_indices(3, 1)], abs=1e-6)


@pytest.mark.parametrize("test", [la.mean_difference_test, la.control_randomisation_test])
def test_whole_shots_are_what_is_shuffled(test):
    pots = whole_shots(2, 0.8)
    totals = pots.groupby(["treatment", "shot"], as_index=False).catch.sum().drop(columns="shot")
    ours, theirs = (test(table, "catch", by="treatment", rng=1) for table in (pots, totals))
    assert ours.row().p_value == pytest.approx(theirs.row().p_value)
    assert "24 shots" in ours.summary().findings


@pytest.mark.parametrize("column", ["shot", "string"])
def test_a_treatment_given_to_whole_shots_finds_no_false_effect(column):
    trials = [whole_shots(seed).rename(columns={"shot": column}) for seed in range(100)]
    tests = [la.anova(pots, "catch", by="treatment") for pots in trials]
    assert np.mean([test.table.p_value[0] < 0.05 for test in tests]) <= 0.08
    assert [(c.key, c.severity) for c in tests[0].failed] == [("pots_are_replicates", "note")]


def test_a_string_with_one_treatment_is_a_replicate_and_not_a_block():
    pots = whole_shots(1).rename(columns={"shot": "string"})
    assert la.block_labels(pots).nunique() == 1
    assert la.block_labels(pots.assign(treatment=pots.pot % 2)).nunique() == 24


def test_a_split_plot_tests_each_factor_against_its_own_error():
    pots = whole_shots(3).assign(mesh=lambda p: p.pot % 2)
    table = la.anova(pots, "catch", by=["treatment", "mesh"]).table.set_index("term")
    assert table.error_df["treatment"] == pytest.approx(22)
    assert table.error_df["mesh"] == table.df["Residual"]


def years(seed, departure="shots"):
    return departures.years_of_pots(np.random.default_rng(seed), departure, later=1)


def test_totals_carry_the_scatter_between_shots_even_through_a_file(tmp_path):
    pots, removals, _ = years(1)
    totals = la.survey_totals(pots, removals)
    totals.to_csv(tmp_path / "surveys.csv", index=False)
    aware, saved, unaware = (
        la.index_removal(table, model="annual")
        for table in (
            totals,
            la.read(tmp_path / "surveys.csv", "surveys"),
            la.survey_totals(pots.drop(columns="shot"), removals),
        )
    )
    assert "scatter between 120 shots" in aware.summary().findings
    assert aware.table.estimate.tolist() == pytest.approx(unaware.table.estimate.tolist())
    assert width(aware) > 2 * width(unaware)
    assert width(saved) == pytest.approx(width(aware))


@pytest.mark.parametrize("model", ["annual", "joint"])
def test_one_year_of_shots_covers(model):
    held = []
    for seed in range(60):
        pots, removals, stock = years(seed)
        totals = la.survey_totals(pots.query("year == 2001"), removals.query("year == 2001"))
        row = la.index_removal(totals, model=model).row("abundance")
        held.append(row.lower < stock[0] < row.upper)
    assert np.mean(held) >= 0.9


def test_totals_say_when_each_survey_was_one_shot():
    pots, removals, _ = years(1)
    totals = la.survey_totals(pots.assign(shot=1), removals)
    assert "too few to judge" in str(la.index_removal(totals).summary())


@pytest.mark.parametrize("heading", ["soak", "soak_hours", "Soak time (h)"])
def test_a_longer_soak_fails_a_check_wherever_it_matters(heading, tmp_path, capsys):
    pots, removals, _ = years(1, "clean")
    soaked = pots.assign(**{heading: np.where(pots.survey == "post", 48, 24)})
    assert "equal_soak" in keys(rate(soaked, method="ir", by="year"))
    assert "equal_soak" in keys(la.index_removal(la.survey_totals(soaked, removals)))
    soaked.to_csv(tmp_path / "pots.csv", index=False)
    assert main(["check", str(tmp_path)]) == 0
    assert "runs from 24.0 to 48.0" in capsys.readouterr().out


def test_soaks_that_vary_alike_in_every_survey_pass():
    pots, removals, _ = years(1, "clean")
    pots["soak"] = np.random.default_rng(1).choice([24, 48], len(pots))
    assert "equal_soak" not in keys(rate(pots, by="year"))
    assert "equal_soak" not in keys(la.index_removal(la.survey_totals(pots, removals)))
