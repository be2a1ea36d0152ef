import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la
from lobster_analysis.cli import main

METHODS = ["leslie", "delury", "removal"]


@pytest.mark.parametrize(
    ("method", "ricker", "size"),
    [
        ("leslie", False, 120.5214),
        ("leslie", True, 120.0184),
        ("delury", False, 115.2018),
        ("delury", True, 117.4963),
    ],
)
def test_delury_1947_as_in_fsa(outside, method, ricker, size):
    days = outside("lobster_pei_1944").query("day > 16")
    assert round(la.depletion(days, method=method, ricker=ricker).estimate("abundance"), 4) == size


def test_other_values_from_fsa(outside):
    days = outside("lobster_pei_1944")
    late = la.depletion(days.query("day > 16"))
    assert round(late.row("abundance").std_error, 4) == 8.9248
    assert round(late.estimate("catchability"), 8) == 0.00736547
    assert round(la.depletion(days).estimate("abundance"), 4) == 380.2276
    hawaii = la.depletion(outside("slipper_lobster_hawaii_1986").rename(columns={"legal": "catch"}))
    assert hawaii.table.estimate.tolist() == pytest.approx([280_779.8, 1.000913e-5], rel=1e-6)


def periods(catch, effort=10, **columns):
    return pd.DataFrame({"catch": catch, "effort": effort, **columns})


def failed(fit):
    return {check.name for check in fit.failed}


def limits(fit):
    return fit.row("abundance")[["lower", "estimate", "upper"]].to_numpy(float)


def test_catches_that_halve_give_the_closed_form():
    fit = la.depletion(periods([40, 20, 10]), method="removal")
    assert fit.table.estimate.tolist() == pytest.approx([80, np.log(2) / 10], rel=1e-6)
    # Zippin's variance, with half caught in each of three passes.
    variance = 80 * (7 / 8) * (1 / 8) / ((7 / 8) ** 2 - 1.5**2 * 0.5**2)
    assert fit.row("abundance").std_error == pytest.approx(np.sqrt(variance), rel=1e-4)


def test_the_removal_model_matches_a_search_of_the_binomial_likelihood():
    table = la.load("simulated_depletion")
    sizes, rates = np.arange(2500, 3600, 2), np.linspace(7e-4, 1.3e-3, 301)
    left = sizes[:, None, None] - (table.catch.cumsum() - table.catch).to_numpy()
    chance = -np.expm1(-rates[:, None] * table.effort.to_numpy())
    profile = stats.binom.logpmf(table.catch.to_numpy(), left, chance).sum(axis=2).max(axis=1)
    lower, size, upper = limits(la.depletion(table, method="removal"))
    assert size == pytest.approx(sizes[profile.argmax()], rel=0.003)
    falls = 2 * (profile.max() - np.interp([lower, upper], sizes, profile))
    # Stirling's approximation, which frees the model of units, drops half a logarithm.
    sizes = np.array([lower, size, upper])
    dropped = np.log(sizes / (sizes - table.catch.sum()))
    assert falls + dropped[[0, 2]] - dropped[1] == pytest.approx([3.84, 3.84], abs=0.03)


def fished(rng, length, taken, clumped, stock=1000):
    effort, catch = rng.uniform(6, 14, length), []
    for hazard in -np.log1p(-taken) * effort / effort.sum():
        luck = rng.gamma(10, 0.1) if clumped else 1
        catch.append(rng.binomial(stock - sum(catch), -np.expm1(-hazard * luck)))
    return periods(catch, effort)


@pytest.mark.parametrize("clumped", [False, True])
@pytest.mark.parametrize("lengths", [(3, 4, 5), (12, 20, 30)])
def test_the_default_interval_covers(lengths, clumped):
    rng = np.random.default_rng(1)
    series = [fished(rng, n, u, clumped) for n in lengths for u in (0.3, 0.85) for _ in range(40)]
    rows = la.depletion(pd.concat(s.assign(site=i) for i, s in enumerate(series))).rows("abundance")
    assert 0.92 <= ((rows.lower <= 1000) & (rows.upper >= 1000)).mean() <= 0.99
    assert (rows.lower >= [s.catch.sum() for s in series]).all()
    assert not ((rows.estimate < rows.lower) | (rows.estimate > rows.upper)).any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("catch", [[40, 20, 10], [52, 31, 12, 9], [100, 10, 8, 9, 7]])
def test_counts_have_error_and_no_limit_is_below_the_catch(method, catch):
    lower, size, upper = limits(la.depletion(periods(catch), method=method))
    assert sum(catch) <= lower <= size < upper
    assert upper - lower > 20


def test_a_line_that_points_below_the_catch_is_raised_to_it():
    fit = la.depletion(periods([100, 10, 8, 9, 7]))
    assert fit.estimate("abundance") == 134
    assert "the stock could supply the catch" in failed(fit)
    slope, intercept = np.polyfit(fit.fitted.x, fit.fitted.y, 1)
    assert fit.statistics["unbounded_abundance"] == pytest.approx(-intercept / slope)
    removal = la.depletion(periods([100, 10, 8, 9, 7]), method="removal")
    assert "the stock could supply the catch" not in failed(removal)


@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_a_weight_changes_nothing(method):
    kg = np.array([52, 31, 12, 9])
    tonnes = la.depletion(periods(kg / 1000, 0.01), method=method)
    whole = la.depletion(periods(kg).rename(columns={"catch": "Catch (kg)"}), method=method)
    assert limits(whole) == pytest.approx(1000 * limits(tonnes), rel=1e-5)
    assert " kg (" in str(whole.summary())


@pytest.mark.parametrize("catch", [[4.4, 2.2, 1.1], [10, 0, 0]])
def test_catches_that_show_no_error(catch):
    fit = la.depletion(periods(catch))
    assert failed(fit) == {"the catches show their error"}
    assert (fit.table.upper > fit.table.lower).all()


def test_each_year_has_its_own_fit():
    catch = [200, 160, 128, 102, 150, 120, 96, 77]
    table = periods(catch, Year=np.repeat([2020, 2021], 4), week=[1, 2, 3, 4] * 2)
    fit = la.depletion(table)
    assert fit.rows("abundance").estimate.tolist() == pytest.approx([1000, 750], rel=0.005)
    assert not fit.failed
    assert "in 2021 is put at 752" in str(fit.summary())
    assert len(fit.plot().axes[0].lines) == 4
    pooled = la.depletion(table.drop(columns="week"), by=None)
    assert failed(pooled) == {"no seasons, sites or stocks are pooled"}
    with pytest.raises(la.DataError, match='row 4, column "week": this is earlier'):
        la.depletion(table.drop(columns="Year"))
    short = la.depletion(table[:6])
    assert failed(short) == {"there are three periods"}
    assert "in 2021 could not be estimated" in str(short.summary())


def test_a_lost_catch_and_its_remedies():
    table = periods([200, 160, None, 102, 82, 66], day=range(1, 7))
    with pytest.raises(la.DataError, match="Keep the row"):
        la.depletion(table)
    assert la.depletion(table[3:]).estimate("abundance") == pytest.approx(512, rel=0.02)
    dropped = la.depletion(table.dropna())
    assert str(dropped.summary()).startswith("What follows holds only if")


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("day", [1, 2, 4, 6, 8]),
        ("Week", [51, 52, 2, 3, 4]),
        ("week", pd.Timestamp("2020-05-01") + pd.to_timedelta([0, 7, 21, 28, 35], "D")),
        ("period", ["P1", "P2", "P4", "P5", "P6"]),
        ("date", ["2020-05-01", "2020-05-08", "2020-05-22", "2020-05-29", "2020-06-05"]),
    ],
)
def test_a_gap_fails_a_check(name, times):
    table = periods([200, 160, 102, 82, 66], **{name: times})
    assert failed(la.depletion(table)) == {"no period is missing"}
    assert not la.depletion(table[2:]).failed


@pytest.mark.parametrize("method", ["leslie", "removal"])
def test_a_catch_without_effort_is_still_a_removal(method):
    catch, effort = [200, 160, 128, 0, 102, 82, 66], [10, 10, None, 0, 10, 10, 10]
    fit = la.depletion(periods(catch, effort, day=range(7)), method=method)
    assert fit.estimate("abundance") == pytest.approx(1000, rel=0.005)
    assert (len(fit.fitted), fit.failed) == (5, ())
    with pytest.raises(la.DataError, match="needs every effort"):
        la.depletion(periods(catch, effort), method="delury")


def test_dates_without_a_year_do_not_block():
    fit = la.depletion(periods([200, 160, 128], date=["3-May", "4-May", "5-May"]))
    assert not fit.failed
    fit = la.depletion(periods([200, 160, 128], date=["3-May", "next day", "5-May"]))
    assert "gaps may have been missed" in str(fit.summary())


def test_check_tells_of_seasons_and_gaps(tmp_path, capsys):
    table = periods([9, 8, 7] * 2, year=np.repeat([2020, 2021], 3), day=[1, 2, 3, 1, 2, 4])
    table.to_csv(tmp_path / "days.csv", index=False)
    assert main(["check", str(tmp_path / "days.csv")]) == 0
    printed = capsys.readouterr().out
    assert "differ in year" in printed and "gap after day 2 in 2021" in printed


@pytest.mark.parametrize("method", METHODS)
def test_a_real_series_that_bends_fails_a_check_and_its_straight_part_does_not(outside, method):
    season = outside("lobster_pei_1944")
    assert [c.key for c in la.depletion(season, method=method).failed] == ["no_curvature"]
    assert not la.depletion(season.query("day > 16"), method=method).failed


def test_a_real_series_with_long_good_and_bad_spells_has_no_upper_limit(outside):
    hawaii = outside("slipper_lobster_hawaii_1986").rename(columns={"legal": "catch"})
    assert [check.key for check in la.depletion(hawaii).failed] == ["closed_intervals"]
    assert la.depletion(hawaii).row("catchability").lower == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("catch", [[5, 7, 8, 12], [5, 5, 5, 5]])
def test_catch_rates_that_do_not_fall_give_no_abundance(method, catch):
    with pytest.warns(la.FitWarning, match="does not fall"):
        fit = la.depletion(pd.DataFrame({"catch": catch, "effort": 1}), method=method)
    assert np.isnan(fit.estimate("abundance"))


def test_bad_input():
    days = pd.DataFrame({"catch": [9, 0, 2], "effort": 1})
    with pytest.raises(la.DataError, match='row 1, column "catch"'):
        la.depletion(days, method="delury")
    with pytest.raises(la.DataError, match="three or more"):
        la.depletion(days[:2])


def test_rows_that_are_not_one_series_of_periods():
    days = la.load("simulated_depletion")
    with pytest.raises(la.DataError, match="earlier than the row above"):
        la.depletion(pd.concat([days, days]))
    assert failed(la.depletion(days.assign(day=days.day // 2))) == {"each period has one row"}
    with pytest.warns(la.FitWarning, match="running totals"):
        la.depletion(days.cumsum())


def test_a_removal_model_with_no_estimate_explains_nothing():
    rising = pd.DataFrame({"catch": [20, 26, 23, 31], "effort": 10})
    fit = la.depletion(rising, method="removal")
    assert np.isnan(fit.estimate("abundance")) and np.isnan(fit.statistics["r_squared"])


@pytest.mark.parametrize("method", METHODS)
def test_the_summary_ends_with_the_method_and_level(method):
    days = pd.DataFrame({"catch": [200, 150, 128, 90], "effort": 10})
    last = la.depletion(days, method=method, level=0.9).summary().findings.split(". ")[-1]
    assert method in last.lower() and last.endswith("90% profile-likelihood intervals.")
