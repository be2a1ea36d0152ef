"""Faults of design, gaps and units are found whatever the columns are called."""

import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.tables.reader import read_file
from lobster_analysis.tables.schema import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::lobster_analysis.FitWarning")
POOLED = "no seasons, sites or stocks are pooled"
SERIES = pd.DataFrame({"catch": [200, 160, 128, 102, 82, 66], "effort": 10})
TRIAL = pd.DataFrame({"treatment": ["control", "bait"] * 16}).assign(
    n=np.random.default_rng(1).poisson(np.repeat([2, 10, 30, 60], 8))
)
PAIR = {"before": "pre", "after": "post", "method": "ir", "resamples": 200, "rng": 1}


def failed(fit):
    return [check.name for check in fit.checks if not check.passed]


@pytest.mark.parametrize(
    ("name", "times"),
    [
        *((name, range(1, 7)) for name in ("night", "Haul", "trip_no", "doy", "Day of year")),
        ("month", ["Nov", "Dec", "Jan", "Feb", "Mar", "Apr"]),
        ("date", ["29-Dec", "30-Dec", "31-Dec", "1-Jan", "2-Jan", "3-Jan"]),
        ("date", [f"May {day}" for day in range(3, 9)]),
        ("date", [f"5/{day}/2020" for day in range(3, 9)]),
        ("Fishing date", pd.date_range("2020-05-01", periods=6)),
        ("week_ending", pd.date_range("2020-05-01", periods=6, freq="7D").strftime("%d/%m/%Y")),
    ],
)
def test_a_lost_period_is_seen_on_any_clock(name, times):
    whole = SERIES.assign(**{name: times})
    assert not failed(la.depletion(whole))
    assert failed(la.depletion(whole.drop(2))) == ["no period is missing"]


def test_trip_numbers_and_days_fished_are_not_clocks():
    table = SERIES.assign(trip=[7, 31, 32, 90, 14, 200], days_fished=[1, 5, 2, 2, 1, 3])
    assert not failed(la.depletion(table))


@pytest.mark.parametrize("name", ["station", "sex", "experiment"])
def test_two_depletions_are_not_joined_under_any_heading(name):
    two = pd.concat([SERIES.assign(**{name: label}) for label in "fm"])
    assert POOLED in failed(la.depletion(two))
    assert not failed(la.depletion(two, by=name))
    assert not failed(la.depletion(SERIES.assign(**{name: list("fffmmm")})))


@pytest.mark.parametrize("name", ["transect", "Replicate", "day", "bed"])
def test_an_ignored_block_is_named(name):
    table = TRIAL.assign(**{name: np.repeat([1, 2, 3, 4], 8)})
    assert failed(la.tukey_hsd(table, "n", by="treatment")) == [POOLED]
    assert not failed(la.tukey_hsd(table, "n", by="treatment", adjust_for=name))


def test_a_day_that_explains_nothing_is_no_block():
    assert not failed(la.tukey_hsd(TRIAL.assign(day=[1, 1, 2, 2] * 8), "n", by="treatment"))


def test_treatments_with_unequal_effort():
    uneven, even = (TRIAL.assign(soak_days=days * 8) for days in ([1, 3, 1, 3], [1, 1, 3, 3]))
    assert failed(la.rate_ratios(uneven, "n", by="treatment")) == ["the groups had equal effort"]
    assert not failed(la.rate_ratios(even, "n", by="treatment"))


def test_empty_pots_are_missed_without_pot_numbers():
    pots = pd.DataFrame({"survey": ["pre"] * 6 + ["post"] * 2, "undersized": 0})
    pots["legal"] = [9, 11, 10, 12, 8, 10, 5, 7]
    assert "every pot that was set is listed" in failed(la.exploitation_rate(pots, **PAIR))
    large = la.exploitation_rate(pots.assign(legal=pots["legal"] * 4), **PAIR)
    assert "every pot that was set is listed" not in failed(large)


def test_one_blank_site_does_not_pool_the_sites():
    pots = la.load("simulated_pots").assign(site=["north", "south"] * 200)
    pots.loc[3, "site"] = None
    fit = la.exploitation_rate(pots, **PAIR, by="auto")
    assert fit.table["site"].tolist() == ["north", "south"]
    assert failed(fit) == ["every pot has its group"]


def test_an_index_named_after_a_column():
    pots = la.load("simulated_pots")
    indexed = pots.set_index(["survey", "pot"], drop=False)
    plain, other = (la.exploitation_rate(table, **PAIR).table for table in (pots, indexed))
    pd.testing.assert_frame_equal(plain, other)
    assert indexed.index.names == ["survey", "pot"]
    assert not failed(la.anova(TRIAL.set_index("treatment", drop=False), "n", by="treatment"))


def test_a_logbook_with_boats_or_with_two_units():
    book = la.load("simulated_logbook")[::9]
    boats = book.rename(columns={"vessel": "boat"})
    assert POOLED in failed(la.standardise_cpue(boats))
    assert POOLED not in failed(la.standardise_cpue(boats, adjust_for=["boat", "area"]))
    mixed = book.assign(catch_unit=np.where(book["year"] > book["year"].median(), "lbs", "kg"))
    assert "rows in different units are not pooled" in failed(la.standardise_cpue(mixed))
    assert not failed(la.depletion(SERIES.assign(unit=["kg", "Kgs"] * 3)))


@pytest.mark.parametrize(
    ("others", "layout"),
    [
        ({"year": 2020}, "depletion"),
        ({"Year": 2020, "Month": 5, "Day": range(1, 7)}, "depletion"),
        ({"year": 2020, "month": 5, "day": [1, 1, 2, 2, 3, 3]}, "logbook"),
        ({"year": [2020, 2021, 2022] * 2}, "logbook"),
    ],
)
def test_one_series_with_a_vessel_is_not_a_logbook(tmp_path, others, layout):
    SERIES.assign(**others, vessel=list("ABABAB")).to_csv(tmp_path / "mine.csv", index=False)
    read_file(tmp_path / "mine.csv", None, ReadOptions(), how := {})
    assert how["layout"] == layout


def test_a_haul_whose_animals_are_lost_is_reported():
    pots = pd.DataFrame({"survey": "pre", "shot": np.repeat([1, 2, 3], 20), "pot": range(60)})
    animals = pd.concat([pots[["shot", "pot"]].assign(size=size) for size in (100, 110, 120)])
    assert not la.join_survey(pots, animals).attrs["notes"]
    assert "whole haul" in la.join_survey(pots, animals[animals["shot"] != 2]).attrs["notes"][0]


def test_calendar_years_do_not_pair_the_surveys_of_two_seasons():
    pots = la.load("simulated_pots").assign(year=2020)
    removals = pd.DataFrame({"year": 2020, "survey": ["pre", "post"], "removed": [0, 900]})
    dates = pots["survey"].map({"pre": "2020-11-01", "post": "2020-03-01"})
    with pytest.raises(la.DataError, match="year in which it opened"):
        la.survey_totals(pots.assign(date=dates), removals)
    in_order = pots.assign(date=dates.replace("2020-03-01", "2021-03-01"))
    assert la.survey_totals(in_order, removals)["effort"].tolist() == [200, 200]


def test_moults_of_two_genders_are_not_pooled():
    recaptures = la.load("simulated_moult_recaptures")
    both = recaptures.assign(Gender=np.resize(["M", "F"], len(recaptures)))
    assert failed(la.moult_timing(both)) == [POOLED]
