"""Imperfect tables, and what comes of following each message's advice."""

import numpy as np
import pandas as pd
import pytest
from tagging.studies import MATRIX, failed, seasonal, yearly

import lobster_analysis as la
from lobster_analysis.tables.design import failed_design_checks
from lobster_analysis.tables.validation import validate

SILENT = MATRIX.assign(**{"2002": 0})
GAP, LATE = "the gaps look like closed seasons", "each release is followed from its start"
EDGE, RIDGE = "no estimate is on a boundary", "the parameters can be told apart"
EXACT = seasonal(released=10**6)


def faults(table):
    return {c.name for c in failed_design_checks(validate(table, "tag_returns"), "tag_returns")}


def natural(table, **options):
    return la.tag_mortality(table, reporting_rate=0.4, **options).estimate("natural_mortality")


def test_no_returns_in_the_last_year_leave_its_survival_unknown():
    fit = la.brownie(SILENT)
    survival, recovery = fit.row("survival", period=2001), fit.row("recovery", period=2002)
    assert np.isnan(survival.estimate) and (survival.lower, survival.upper) == (0, 1)
    assert recovery.estimate == recovery.lower == 0 < recovery.upper < 0.003
    assert {EDGE, RIDGE, "no returns seem to be missing"} <= failed(fit)
    shorter = la.brownie(MATRIX[:2].drop(columns="2002"))
    assert fit.estimate("survival", period=2000) == pytest.approx(shorter.estimate("survival"))
    assert "one period at a limit or unknown" in fit.summary().findings


def test_a_ridge_that_only_the_returns_make_is_found_in_the_mortality_model():
    fit = la.tag_mortality(SILENT.assign(**{"2001": 0}), reporting_rate=0.3)
    assert np.isnan(fit.estimate("natural_mortality"))
    assert np.isnan(fit.estimate("fishing_mortality", period=2000))
    assert "Natural mortality could not be estimated" in fit.summary().findings


@pytest.mark.parametrize("table", [MATRIX[:1], SILENT.assign(**{"2001": 0})])
def test_the_profile_gives_no_number_for_what_a_rate_leaves_unknown(table):
    ridge = la.reporting_rate_profile(table, rates=[0.5])
    impossible = la.reporting_rate_profile(MATRIX, rates=[0.02], natural_mortality=0.2)
    assert np.isnan(ridge.table.natural_mortality[0])
    assert np.isinf(impossible.table.fishing_mortality[0])
    assert "each rate gives finite mortalities" in failed(ridge) & failed(impossible)


@pytest.mark.parametrize(("later", "survival"), [(70, 1), (48, 0.96)])
def test_survival_beyond_the_possible_fails_a_check(later, survival):
    tags = {"release_year": [2000, 2001], "released": 500, "2000": [60, 0], "2001": [later, 50]}
    fit = la.brownie(pd.DataFrame(tags))
    assert fit.estimate("survival") == pytest.approx(survival) and EDGE in failed(fit)
    assert "Survival was at least" in fit.summary().findings


def test_a_release_of_no_tags_is_the_same_as_no_release():
    empty = MATRIX.copy()
    empty.iloc[1, 1:] = 0
    fit = la.brownie(empty)
    pd.testing.assert_frame_equal(fit.table, la.brownie(MATRIX.drop(index=1)).table, atol=1e-4)
    assert fit.rows("survival").estimate.isna().all() and RIDGE in failed(fit)


def test_a_release_with_no_returns_is_queried():
    lost = MATRIX.copy()
    lost.iloc[1, 2:] = 0
    assert "from release 2001" in str(la.tag_mortality(lost, reporting_rate=0.3).summary())


def test_a_lost_period_is_not_taken_quietly_for_a_closed_season():
    lost = EXACT[EXACT.period_start != "2002-01-01"].query("release_month != 2")
    assert faults(lost) == {GAP} and GAP in failed(la.brownie(lost))
    assert natural(lost) > 0.3
    for part in (lost[lost.period_start < "2002"], lost.query("release_month > 2")):
        assert not faults(part)
        assert natural(part) == pytest.approx(0.2, abs=0.01)


def test_a_lost_month_is_found_in_a_study_of_one_year():
    months = pd.period_range("2001-01", periods=8, freq="M")
    table = pd.DataFrame({"period_start": months.start_time, "period_end": months.end_time})
    table = table.assign(release_month="first", released=500, returned=5)
    assert not faults(table) and faults(table.drop(index=3)) == {GAP}


def test_a_release_that_lost_its_first_row_is_found():
    first = EXACT.groupby("release_month").period_start.transform("min")
    dated = EXACT.assign(release_month=first.dt.strftime("%Y-%m"))
    late = dated.drop(index=dated.index[dated.release_month == "2002-01"][0])
    assert not faults(dated) and faults(late) == {LATE}
    assert natural(late.query("release_month != '2002-01'")) == pytest.approx(0.2, abs=0.01)


def test_zeros_are_advised_only_for_true_zeros():
    for table in (MATRIX.drop(columns="2001"), MATRIX.replace(70, np.nan), EXACT.drop(index=2)):
        with pytest.raises(la.DataError, match="0 only if.*lost"):
            la.brownie(table)


def test_a_period_without_effort_is_closed_to_steady_fishing():
    plan = EXACT.assign(effort=EXACT.effort.where(EXACT.period_start != "2002-01-01", 0))
    rates = {"natural_mortality": 0.2, "reporting_rate": 0.4}
    expected = la.expected_tag_returns(
        plan, fishing_mortality=[0.5, 0.5, 0, 0.5, 0.5, 0.5], **rates
    )
    fit = la.tag_mortality(plan.assign(returned=expected.expected.round()), fishing="constant")
    assert fit.estimate("natural_mortality") == pytest.approx(0.2, abs=0.005) and not fit.failed


@pytest.mark.parametrize("table", [MATRIX, seasonal()])
def test_sexes_are_refused_by_name_and_fitted_apart_as_stocks(table):
    fewer = table.assign(released=2 * table.released)
    both = pd.concat([table.assign(sex="m"), fewer.assign(sex="f")], ignore_index=True)
    with pytest.raises(la.DataError, match='differ in "sex"') as refusal:
        la.brownie(both)
    assert "Combine" not in str(refusal.value)
    fit, alone = la.brownie(both.rename(columns={"sex": "stock"}), by_stock=True), la.brownie(fewer)
    np.testing.assert_allclose(fit.rows(stock="f").estimate, alone.table.estimate)
    assert fit.statistics["parameters"] == 2 * alone.statistics["parameters"]


def test_releases_at_different_sites_are_not_pooled_quietly():
    fit = la.brownie(MATRIX.assign(site=["North", "South", "North"]))
    assert failed(fit) == {"no seasons, sites or stocks are pooled"}


@pytest.mark.parametrize("rate", [18, "18%", [0.2, 0.3], np.nan, 0])
def test_a_reporting_rate_must_be_one_fraction(rate):
    with pytest.raises(la.DataError, match="fraction"):
        la.tag_mortality(MATRIX, reporting_rate=rate)
    with pytest.raises(la.DataError, match="fraction"):
        la.expected_tag_returns(
            MATRIX, fishing_mortality=1, natural_mortality=0, reporting_rate=rate
        )


@pytest.mark.parametrize("given", [{"natural_mortality": 10}, {"reporting_rate": 0.01}])
def test_rates_that_the_returns_belie_are_queried(given):
    fit = la.tag_mortality(MATRIX, **given)
    assert "the given rates are plausible" in failed(fit)


def test_effort_matters_only_to_the_model_that_uses_it():
    table = seasonal()
    for faulty in (table.effort.where(table.index != 3), table.effort + table.index):
        assert natural(table.assign(effort=faulty)) == natural(table)
        with pytest.raises(la.DataError, match="effort"):
            natural(table.assign(effort=faulty), fishing="effort")


def test_row_order_and_the_unit_of_effort_change_nothing():
    table = seasonal(np.random.default_rng(1))
    other = table.assign(effort=1e4 * table.effort).sample(frac=1, random_state=1)
    first, second = (la.tag_mortality(t, fishing="effort").table for t in (table, other))
    scale = np.where(first.quantity == "catchability", 1e4, 1)[:, None]
    np.testing.assert_allclose(first.iloc[:, -4:], second.iloc[:, -4:] * scale, rtol=1e-3)


def test_a_short_fierce_season_is_not_capped():
    weeks = pd.date_range("2001-01-01", periods=4, freq="7D")
    table = pd.DataFrame({"period_start": weeks, "period_end": weeks + pd.Timedelta(days=6)})
    table = table.assign(release_month="a", released=1600, returned=[400, 200, 100, 50])
    fit = la.tag_mortality(table, natural_mortality=0, fishing="constant")
    assert fit.estimate("fishing_rate") == pytest.approx(np.log(2) * 365.25 / 7, rel=1e-4)


def test_real_tables_pass_the_design_checks(outside):
    assert not faults(la.load("tasmania_tag_returns")) | faults(outside("tags_hoenig1998"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("released", [3, 10, 30])
def test_sparse_returns_give_ordered_limits_and_a_cause_for_every_gap(released):
    table = yearly(np.random.default_rng(released), 3, 4, released, recovery=0.25)
    for fit in (la.brownie(table), la.tag_mortality(table, natural_mortality=0.2)):
        rows = fit.table
        assert (rows.lower < rows.upper).all()
        assert not ((rows.estimate < rows.lower) | (rows.estimate > rows.upper)).any()
        assert np.isfinite(rows[["estimate", "upper"]]).all(axis=None) or RIDGE in failed(fit)
        assert "nan" not in str(fit.summary()) and "∞" not in fit.summary().findings


def test_a_summary_states_no_mortality_when_reporting_is_unknown():
    tags = la.load("tasmania_tag_returns")
    vague = la.tag_mortality(tags, by_stock=True).summary().findings
    assert "1,913 tags for south males, 87 (4.5%)" in vague and "from 11% to 100%" in vague
    assert "Natural mortality" not in vague and "Fishing mortality" not in vague
    firm = la.tag_mortality(EXACT, fishing="effort").summary().findings
    assert "Natural mortality was 0.20 a year" in firm and "Reporting rate was 40%" in firm


def test_every_picture_is_drawn_for_several_stocks():
    table = pd.concat([MATRIX.assign(stock=name) for name in ("$a", "_b", "c", "east")])
    table.attrs["simulated"] = True
    fit = la.brownie(table, by_stock=True)
    for kind in fit.kinds:
        figure = fit.plot(kind)
        assert [ax.get_title("left") for ax in figure.axes][::3] == ["$a", "East"]
        assert figure.get_suptitle() == "Simulated data"
    profile = la.reporting_rate_profile(table, rates=[0.3, 1], by_stock=True).plot()
    assert len(profile.legends[0].texts) == 4
