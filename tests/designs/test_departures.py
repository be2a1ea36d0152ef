"""Year effects, overdispersion, autocorrelation and trends: allowed for, flagged or stated."""

import departures
import numpy as np
import pandas as pd
import pytest
from bench_calibration import LADDERS, STORED, calibrate, markdown_row, stored_row
from bench_seasonal_search import problem

import lobster_analysis as la
from lobster_analysis.catchability.search import Search
from lobster_analysis.published.curves import published_curve


def keys(fit):
    return {check.key for check in fit.failed}


# The seeds are the benchmark's first, so these are a slice of its table.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "departure"),
    [
        ("Change-in-ratio", "shots"),
        ("Size diagnostics", "shots"),
        ("Joint", "year effects"),
        ("Rate ratio", "whole shots"),
        ("Depletion", "overdispersion"),
        ("Tag mortality", "overdispersion"),
        ("Brownie", "overdispersion"),
        ("Logbook index", "month effects"),
        ("Temperature", "autocorrelation"),
        ("Moult timing", "shots"),
        ("Direct catchability", "shots"),
    ],
)
def test_intervals_allow_for_a_departure(estimator, departure):
    cell = calibrate(estimator, departure, 60)
    assert cell.coverage >= 0.87
    assert cell.silent <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [name for name in LADDERS if name != "Annual"])
def test_clean_data_raise_few_false_alarms(estimator):
    cell = calibrate(estimator, "clean", 30)
    assert cell.flagged <= 0.1
    assert cell.coverage >= 0.9


@pytest.mark.parametrize(
    ("estimator", "departure", "assumption"),
    [
        ("Change-in-ratio", "sizes differ", "same for legal and undersized"),
        ("Joint", "sizes differ", "undersized animals' catchability changes as legal"),
        ("Depletion", "trend", "steady catchability"),
        ("Tag mortality", "year effects", "reported as often"),
        ("Tag mortality", "trend", "reported as often"),
        ("Logbook index", "year effects", "catchability that the whole fleet shares"),
        ("Logbook index", "trend", "catchability that the whole fleet shares"),
        ("Temperature", "year effects", "usual years"),
    ],
)
def test_what_the_data_cannot_reveal_is_stated_as_an_assumption(estimator, departure, assumption):
    assert departure in LADDERS[estimator].hidden
    fit, _, _ = LADDERS[estimator].run(np.random.default_rng(1), departure)
    assert assumption in fit.summary().findings


def good_and_bad_years(seed):
    """Survey totals whose catchability has a year effect with a log SD of 0.3."""
    pots, removals, stock = departures.years_of_pots(
        np.random.default_rng(seed), "year effects", 0.6
    )
    return la.survey_totals(pots.drop(columns="shot"), removals), stock


def test_the_joint_model_covers_in_good_and_bad_years_only_with_its_year_effect():
    held = {None: [], 0: []}
    for totals, stock in map(good_and_bad_years, range(30)):
        for year_sd, found in held.items():
            rows = la.index_removal(totals, model="joint", year_sd=year_sd).rows("abundance")
            found += list((rows.lower < stock) & (stock < rows.upper))
    assert np.mean(held[0]) < 0.85 < 0.9 < np.mean(held[None])


def test_2qir_says_that_good_and_bad_years_raise_the_estimate_itself():
    summary = la.index_removal(good_and_bad_years(2)[0], model="2q").summary()
    assert "tends to be too high" in summary.findings
    assert any("estimate itself may be much too high" in text for text in summary.cautions)


def test_tag_errors_grow_with_the_dispersion():
    returns = departures.tags(np.random.default_rng(0), "overdispersion")
    widened, plain = (la.brownie(returns, dispersion=how) for how in ("estimate", "multinomial"))
    dispersion = widened.statistics["dispersion"]
    assert dispersion > 2
    np.testing.assert_allclose(widened.table.std_error, plain.table.std_error * dispersion**0.5)
    assert (widened.table.upper > plain.table.upper).all()
    assert "independent" in plain.summary().findings
    with pytest.raises(la.DataError, match="dispersion='poisson'"):
        la.brownie(returns, dispersion="poisson")


def test_areas_with_opposite_trends_are_not_called_a_fall():
    rng = np.random.default_rng(1)
    trips = departures.grid(year=range(6), month=[11, 12], area=["North", "South"], vessel=range(8))
    rate = np.where(trips.area == "North", 2 * 0.5 ** (trips.year / 5), 1.53 ** (trips.year / 5))
    trips = trips.assign(year=trips.year + 2019, effort=40, catch=rng.poisson(40 * rate))
    fit = la.standardise_cpue(trips)
    assert keys(fit) == {"areas_share_trend"}
    assert "no clear change" in fit.summary().findings
    assert "an index for each area" in str(fit.summary())
    north = la.standardise_cpue(trips.query("area == 'North'"))
    assert not north.failed
    assert north.statistics["change"] == pytest.approx(0.5, abs=0.05)


def test_a_negative_change_in_ratio_names_the_fall_in_undersized_animals():
    totals = {"survey": ["pre", "post"], "legal": [400, 308], "undersized": [500, 130], "pots": 100}
    fit = la.exploitation_rate(pd.DataFrame(totals), before="pre", after="post", rng=1)
    assert fit.estimate("exploitation") == pytest.approx(1 - 0.77 / 0.26)
    (remedy,) = (check.remedy for check in fit.failed if check.key == "not_negative")
    assert "undersized animals moulted, died or became harder to catch" in remedy
    assert "fell by 74%, while that of legal animals fell by 23%" in remedy


def test_the_moult_is_not_put_six_months_out():
    dates = pd.date_range("1999-01-14", "2000-04-14", freq="9D")
    values = np.random.default_rng(18).normal(published_curve("male", "free", dates), 7).clip(0)
    series = pd.DataFrame({"date": dates, "catchability": values})
    fit = la.seasonal_catchability(series, la.seasonal_presets("male")["6"])
    moult = fit.row("peak", event="moult")
    assert moult.lower < departures.MOULT_IN_CURVE < moult.upper < moult.lower + 30


@pytest.mark.slow
@pytest.mark.parametrize("group", ["male", "female", "fishery"])
def test_plain_climbs_from_many_starts_find_nothing_better(group):
    for number in (0, 3, 5):
        search = Search(*problem(group, number))
        starts = np.random.default_rng(2).random((1000, len(search.curves.slots)))
        plain = search.settled(search._climb(starts, 30)[0][:10])[1][0]
        assert search.optima()[1][0] < 1.001 * plain


def test_the_book_and_the_docs_quote_one_run_of_the_benchmark():
    stored = pd.read_csv(STORED).fillna({"commonest_check": ""})
    cells = [(name, one) for name, ladder in LADDERS.items() for one in ladder.departures]
    assert list(zip(stored.estimator, stored.departure, strict=True)) == cells
    table = "\n".join(markdown_row(row) for _, row in stored.iterrows())
    assert table in (STORED.parents[1] / "docs/calibration.md").read_text("utf-8")


@pytest.mark.slow
def test_a_stored_row_is_what_its_seeds_give():
    stored = pd.read_csv(STORED).fillna({"commonest_check": ""})
    row = stored.query("estimator == 'Depletion' and departure == 'autocorrelation'").iloc[0]
    assert stored_row("Depletion", "autocorrelation", 200) == row.to_dict()
