"""No column that matters is passed over."""

import fisheries
import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la

BOOK = fisheries.logbook()
FAILED_SETS = (BOOK.year >= 2019) & (BOOK.index % 3 == 0)
PAIR = {"before": "pre", "after": "post", "rng": 1, "resamples": 500}


def failures(fit):
    return {check.key: check.remedy for check in fit.failed}


def change(book, **options):
    return la.standardise_cpue(book, **options).statistics["change"]


@pytest.mark.parametrize(
    ("heading", "bad", "good"),
    [("usable", "no", "yes"), ("Usable", 0, 1), ("flag", "bad", None), ("FLAG", 3, 0)],
)
def test_marked_sets_are_left_out_of_an_index(heading, bad, good):
    marks = {heading: np.where(FAILED_SETS, bad, good)}
    fit = la.standardise_cpue(BOOK.assign(catch=BOOK.catch.mask(FAILED_SETS, 0), **marks))
    assert fit.statistics["change"] == pytest.approx(change(BOOK[~FAILED_SETS]))
    assert f"{FAILED_SETS.sum()} rows" in str(fit.summary())


def test_a_marked_sets_catch_still_left_the_stock():
    marked = BOOK.assign(usable=~FAILED_SETS)
    totals = la.monthly_totals(marked, exploitation=0.3, year_starts=1)
    assert totals.catch.sum() == pytest.approx(BOOK.catch.sum())


def test_a_flag_on_every_row_is_a_vessels_country():
    assert change(BOOK.assign(flag=np.where(FAILED_SETS, "AUS", "NZL"))) == change(BOOK)


@pytest.mark.parametrize(
    ("name", "fit"),
    [
        ("simulated_reserve_temperature", la.temperature_cycle),
        ("trap_experiment", lambda pots: la.anova(pots, "small_males", by="treatment")),
        ("simulated_pots", lambda pots: la.exploitation_rate(pots, **PAIR)),
    ],
)
@pytest.mark.parametrize("mark", ["usable", "flag"])
def test_a_mark_means_the_same_in_other_layouts(name, fit, mark):
    table = la.load(name)
    bad = table.index % 4 == 0
    marked = table.assign(**{mark: bad if mark == "flag" else ~bad})
    pd.testing.assert_frame_equal(fit(marked).table, fit(table[~bad]).table)


def test_a_marked_survey_keeps_its_removal():
    surveys = la.load("port_davey_surveys")
    bad = surveys.index == 4
    unmade = surveys.assign(catch_rate=surveys.catch_rate.mask(bad))
    marked = la.index_removal(surveys.assign(usable=~bad))
    pd.testing.assert_frame_equal(marked.table, la.index_removal(unmade).table)


def test_a_logbook_is_adjusted_for_its_soak():
    rng = np.random.default_rng(2)
    soak = (np.where(BOOK.year == 2020, 24, 48) + rng.normal(0, 7, len(BOOK))).clip(6).round()
    book = BOOK.assign(soak=soak.astype(int), catch=BOOK.catch * np.sqrt(soak / 48))
    assert change(book) == pytest.approx(change(BOOK), abs=0.1)
    unadjusted = la.standardise_cpue(book, adjust_for=["month", "vessel"])
    assert unadjusted.statistics["change"] < 0.8
    assert '"soak"' in failures(unadjusted)["equal_soak"]


def test_a_soak_that_shortens_is_not_taken_for_depletion():
    days = pd.DataFrame({"catch": [90, 84, 80, 52, 49, 47], "effort": 50})
    assert "equal_soak" in failures(la.depletion(days.assign(soak=[48, 48, 48, 24, 24, 24])))
    assert "equal_soak" not in failures(la.depletion(days.assign(soak=24)))


@pytest.mark.parametrize(
    ("heading", "bad", "good"),
    [
        ("GEAR_PERF", "torn by Smith", "fine"),
        ("performance", -1.1, 0.0),
        ("fished_ok", 0, 1),
        ("remarks", "torn by Smith", None),
    ],
)
def test_failed_pots_are_noticed_under_any_heading(heading, bad, good):
    pots = fisheries.pots()
    failed = (pots.survey == "post") & (pots.pot % 4 == 0)
    pots.loc[failed, ["legal", "undersized"]] = 0
    pots[heading] = np.where(failed, bad, good)
    fit = la.exploitation_rate(pots, **PAIR, method="ir")
    assert f'"{heading}"' in failures(fit)["unused_columns"]
    assert "Smith" not in str(fit.summary())
    removals = pd.DataFrame({"year": 2020, "survey": ["pre", "post"], "removed": [0, 5000]})
    totals = la.survey_totals(pots.assign(year=2020), removals)
    assert any(f'"{heading}"' in note for note in totals.attrs["notes"])


def test_following_the_remedy_gives_the_right_index(tmp_path):
    remarks = np.where(FAILED_SETS, "lost by Smith", "")
    book = BOOK.assign(catch=BOOK.catch.mask(FAILED_SETS, 0), problem=remarks)
    book.to_csv(path := tmp_path / "logbook.csv", index=False)
    fit = la.standardise_cpue(la.read(path, "logbook"))
    assert '"problem"' in failures(fit)["unused_columns"]
    assert "Smith" not in str(fit.summary())
    mapped = la.read(path, "logbook", columns={"problem": "flag"})
    assert change(mapped) == pytest.approx(change(BOOK[~FAILED_SETS]))


def test_a_trials_treatments_must_share_their_depths():
    rng = np.random.default_rng(1)
    treated = np.arange(300) % 2 == 0
    depth = rng.normal(20, 5, 300) + 6 * treated
    pots = pd.DataFrame({"treatment": np.where(treated, "bait", "control"), "depth": depth})
    pots["caught"] = rng.poisson(np.exp(depth / 15))
    assert '"depth"' in failures(la.rate_ratios(pots, "caught", by="treatment"))["unused_columns"]


def test_no_note_quotes_an_unused_columns_values(tmp_path):
    names = np.resize(["Ann Smith", "ann smith", "Bo Smith"], len(BOOK))
    BOOK.drop(columns="vessel").assign(skipper=names).to_csv(tmp_path / "a.csv", index=False)
    summary = str(la.standardise_cpue(la.read(tmp_path / "a.csv", "logbook")).summary())
    assert '"skipper"' in summary
    assert "smith" not in summary.lower()


@pytest.mark.parametrize("shot_sd", [0, 0.4])
def test_harmless_columns_seldom_raise_an_alarm(shot_sd):
    alarms = 0
    for seed in range(30):
        pots = fisheries.pots(seed, shot_sd=shot_sd)
        pots = fisheries.with_harmless_columns(pots, pots.legal + pots.undersized, seed)
        alarms += "unused_columns" in failures(la.exploitation_rate(pots, **PAIR))
    assert alarms <= 3


def test_a_failed_set_needs_no_catch():
    book = BOOK.assign(catch=BOOK.catch.mask(FAILED_SETS), usable=~FAILED_SETS)
    assert change(book) == pytest.approx(change(BOOK[~FAILED_SETS]))
    with pytest.raises(la.DataError, match="the value is missing"):
        change(book.assign(usable=True))


@pytest.mark.parametrize(
    "column", [{"valid": np.where(FAILED_SETS, None, "Y")}, {"valid_catch": ~FAILED_SETS}]
)
def test_a_mark_is_not_mistaken_for_a_result_of_the_catch(column):
    book = BOOK.assign(catch=BOOK.catch.mask(FAILED_SETS, 0), **column)
    assert "unused_columns" in failures(la.standardise_cpue(book))


@pytest.mark.parametrize("name", ["soak", "soak_hours"])
def test_a_soak_that_changes_with_the_year_gives_no_plain_fall(name):
    soak = np.where(BOOK.year == 2020, 24, 48)
    book = BOOK.assign(catch=BOOK.catch * np.sqrt(soak / 48), **{name: soak})
    assert name in " ".join(failures(la.standardise_cpue(book)).values())


def test_a_layout_that_cannot_use_a_mark_or_a_factor_says_so():
    tags = la.load("tasmania_tag_returns").query("stock == 'south_males'")
    assert "all were used" in str(la.brownie(tags.assign(usable=tags.returned < 5)).summary())
    assert "factors were not used" in str(la.standardise_cpue(BOOK.assign(raising=2)).summary())
