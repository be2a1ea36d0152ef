import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import lobster_analysis as la
from lobster_analysis.published.curves import baseline
from lobster_analysis.simulated import reserve
from lobster_analysis.tables.design import failed_design_checks

POOLED = "no seasons, sites or stocks are pooled"


def failed(fit):
    return {check.name for check in fit.failed}


def water(amplitude=3, warmest=40, mean=12, seed=0, carried=0, periods=73, step="10D"):
    dates = pd.date_range("2001-01-05", periods=periods, freq=step)
    days = (dates - pd.Timestamp("2001-01-01")).days
    noise = np.random.default_rng(seed).normal(0, 0.3, periods + 20)
    noise = signal.lfilter([1], [1, -carried], noise)[20:]
    wave = amplitude * np.cos(2 * np.pi * (days - warmest) / 365.25)
    return pd.DataFrame({"date": dates, "temperature": mean + wave + noise})


def test_ziegler_2002_equation_4_2_is_recovered():
    dates = pd.date_range("1999-01-01", "2000-04-14")
    exact = pd.DataFrame({"date": dates, "temperature": baseline("temperature", dates)})
    fit = la.temperature_cycle(exact, period=None)
    assert fit.table.estimate.tolist() == pytest.approx(
        [15.03, -0.00112, 3.47, 19.77, 388.2], rel=1e-3
    )
    assert [check.name for check in fit.failed] == ["the period is a year"]
    np.testing.assert_allclose(fit.predict(dates), exact.temperature, atol=1e-4)
    assert len(fit.plot().axes[0].lines) == 2


def test_maria_island(outside):
    readings = (
        outside("maria_island_temperature")
        .dropna()
        .set_axis(["date", "depth", "temperature"], axis=1)
    )
    free, fixed = (la.temperature_cycle(readings, period=period) for period in (None, 365.25))
    days = (pd.to_datetime(readings.date) - pd.Timestamp("1944-01-01")).dt.days

    def wave(x, level, trend, amplitude, warmest):
        return level + trend * x + amplitude * np.cos(2 * np.pi * (x - warmest) / 365.25)

    theirs = optimize.curve_fit(wave, days, readings.temperature, [13, 0, 2, 50])[0]
    np.testing.assert_allclose(fixed.table.estimate[:4], theirs, rtol=1e-4)
    assert free.estimate("period") == pytest.approx(365.25, abs=0.3)
    assert fixed.row("trend").lower > 0
    assert failed(fixed) == {POOLED}
    assert not la.temperature_cycle(readings.query("depth == 0")).failed


def test_temperature_intervals_allow_for_warm_spells_that_last_for_months():
    tables = (water(seed=seed, carried=0.6, periods=72, step="30D") for seed in range(100))
    rows = [la.temperature_cycle(table).table[:4] for table in tables]
    held = np.mean([(r.lower < [12, 0, 3, 40]) & (r.upper > [12, 0, 3, 40]) for r in rows], axis=0)
    assert np.all((held >= 0.89) & (held <= 0.99))


@pytest.mark.parametrize("period", [365.25, None])
def test_noise_has_no_cycle(period):
    for seed in range(10):
        fit = la.temperature_cycle(water(0, seed=seed), period=period)
        assert "a cycle stands out from noise" in failed(fit)
        assert fit.row("amplitude").lower == 0
        day = fit.row("warmest_day")
        assert np.isnan(day.estimate) and (day.lower, day.upper) == (0, 365.25)
    assert fit.summary().findings == "The readings do not establish a yearly cycle of temperature."
    assert np.isfinite(fit.predict(fit.data.date)).all()


@pytest.mark.parametrize("warmest", [364.5, 0.5])
def test_a_peak_at_the_new_year_stays_within_the_year_and_is_printed_as_dates(warmest):
    fit = la.temperature_cycle(water(warmest=warmest))
    day = fit.row("warmest_day")
    assert 0 <= day.lower <= day.estimate <= day.upper <= 365.25
    assert not fit.failed
    for text in (fit.summary(), fit.formatted()):
        assert re.search(r"\([23]\d December to \d January\)", str(text))


def test_fahrenheit_in_a_heading_is_converted_from_a_file_and_from_a_frame(tmp_path):
    celsius = water(2.5, mean=3)
    typed = celsius.eval("temperature = 32 + 1.8 * temperature")
    assert typed.temperature.between(31, 44).all()
    headed = typed.rename(columns={"temperature": "Temperature (°F)"})
    headed.to_csv(tmp_path / "water.csv", index=False)
    right = la.temperature_cycle(celsius)
    for table in (headed, la.read(tmp_path / "water.csv", "temperature")):
        fit = la.temperature_cycle(table)
        pd.testing.assert_frame_equal(fit.table, right.table, atol=1e-6)
        assert re.search(r"a mean of (2\.9|3\.[01]) °C", str(fit.summary()))
        assert "converted from °F to °C" in str(fit.summary())
        assert not fit.failed
    unlabelled = la.temperature_cycle(typed)
    assert failed(unlabelled) == {"the temperatures look like Celsius"}
    assert "°C" not in unlabelled.summary().findings
    assert not la.temperature_cycle(water(1.5, mean=30)).failed

    q = 20 + 4 * celsius.temperature + np.arange(73) % 2
    line = la.temperature_regression(headed.assign(catchability=q))
    assert line.estimate("slope") == pytest.approx(4, abs=0.05)
    assert "for each °C" in str(line.summary())
    assert "cannot be stated" in str(
        la.temperature_regression(typed.assign(catchability=q)).summary()
    )


def test_dates_take_their_year_from_a_year_column(tmp_path):
    full = water()
    typed = full.assign(date=full.date.dt.strftime("%d-%b"), Year=full.date.dt.year)
    typed.to_csv(tmp_path / "water.csv", index=False)
    fit = la.temperature_cycle(la.read(tmp_path / "water.csv", "temperature"))
    pd.testing.assert_frame_equal(fit.table, la.temperature_cycle(full).table)
    assert not fit.failed
    assert not la.temperature_cycle(typed.rename(columns={"Year": "year"})).failed
    with pytest.raises(la.DataError, match="has no year"):
        la.temperature_cycle(typed.drop(columns="Year"))


@pytest.mark.parametrize(
    ("column", "values", "pooled"),
    [
        ("Site", ["north", "south"] * 36, True),
        ("SampleDepth_m", [0.5, 20.5] * 36, True),
        ("Depth (m)", 6 + np.sin(np.arange(72)), False),
        ("observer", ["Ann", "Bo"] * 36, False),
    ],
)
def test_pooled_readings(column, values, pooled):
    fit = la.temperature_cycle(water(periods=72).assign(**{column: values}))
    assert failed(fit) == ({POOLED} if pooled else set())
    assert len(failed_design_checks(fit.data, "temperature")) == pooled


def test_summers_alone_do_not_give_the_cycle_however_many():
    fit = la.temperature_cycle(water(periods=300).query("date.dt.month < 6"))
    assert "the readings span a year" in failed(fit)
    assert "warmest" not in fit.summary().findings


def test_a_regression_without_scatter_or_of_both_sexes_fails_a_check():
    exact = pd.DataFrame({"temperature": [10, 12, 14, 16], "catchability": [1, 2, 3, 4]})
    fit = la.temperature_regression(exact.assign(sex=["male", "female"] * 2))
    assert failed(fit) == {"the points scatter about the line", POOLED}
    assert np.isnan(fit.row("slope").lower)
    assert len(fit.plot().axes) == 1
    with pytest.raises(la.DataError, match="both values vary"):
        la.temperature_regression(exact.assign(catchability=2))


def test_temperature_bad_input():
    readings = la.load("simulated_reserve_temperature")
    with pytest.raises(la.DataError, match="at least six months"):
        la.temperature_cycle(readings[:60])
    with pytest.raises(la.DataError, match="degrees Celsius"):
        la.temperature_cycle(readings.assign(temperature=288))
    gappy = pd.DataFrame({"temperature": [10, 12, 14, None], "catchability": [1, 2, 3.5, 9]})
    with pytest.warns(la.FitWarning, match="Rows 3 lack a value"):
        assert la.temperature_regression(gappy).estimate("slope") == pytest.approx(0.625)


def test_moult_timing_matches_a_plain_search():
    data = la.load("simulated_moult_recaptures")
    start, end = (
        (data[c] - pd.Timestamp("1999-01-01")).dt.days for c in ("released", "recaptured")
    )

    def misfit(x):
        within = np.diff(stats.norm.cdf([start, end], x[0], x[1]), axis=0)[0]
        stays = (1 - x[2] * within) * np.exp(-x[3] * (end - start) / 365.25)
        return -np.log(np.where(data.moulted, 1 - stays, stays)).sum()

    bounds = [(200, 300), (5, 50), (0.5, 0.9999), (1e-4, 1)]
    theirs = optimize.minimize(misfit, [250, 20, 0.9, 0.1], method="Nelder-Mead", bounds=bounds)
    fit = la.moult_timing(data)
    np.testing.assert_allclose(fit.table.estimate, theirs.x, rtol=2e-3)
    assert la.seasonal_presets("male", moult=fit.timing)["6"].events[0].peak == fit.estimate("peak")
    assert len(fit.plot().axes[0].lines) == 2


def test_moult_intervals_cover_a_peak_at_the_new_year():
    rng, held = np.random.default_rng(2), []
    for _ in range(30):
        data = reserve.moult_recaptures(rng)
        data[["released", "recaptured"]] += pd.Timedelta(days=108)
        fit = la.moult_timing(data)
        assert 0 <= fit.row("peak").lower < fit.row("peak").upper <= 365.25
        peak = fit.unwrapped.iloc[0]
        held.append(any(peak.lower < day < peak.upper for day in (365, -0.25)))
    assert np.mean(held) >= 0.86


def test_recaptures_a_year_apart_cannot_date_the_moult():
    data = pd.DataFrame(
        {"released": "2001-03-01", "recaptured": "2002-03-01", "moulted": [1] * 40 + [0] * 5}
    )
    assert np.isnan(la.moult_timing(data).estimate("peak"))
    with pytest.raises(la.DataError, match="cannot be dated"):
        la.moult_timing(data[:40])
    with pytest.raises(la.DataError, match="is not after released"):
        la.moult_timing(data.assign(recaptured="2000-01-01"))
    with pytest.raises(la.DataError, match="cannot be dated"):
        la.moult_timing(data[40:])


@pytest.mark.parametrize("steady", [False, True])
def test_moults_without_a_season_have_no_peak(steady):
    data, rng = la.load("simulated_moult_recaptures"), np.random.default_rng(0)
    chance = -np.expm1(-(data.recaptured - data.released).dt.days / 300) if steady else 0.5
    for _ in range(3):
        fit = la.moult_timing(data.assign(moulted=rng.random(len(data)) < chance))
        assert np.isnan(fit.timing).all()
        assert "the recaptures date the moult" in failed(fit)
        assert fit.summary().findings.endswith("The 580 recaptures do not date the moult.")


def test_a_moult_between_two_surveys_has_a_date_but_no_spread():
    dates = ["2001-06-01", "2001-08-01", "2001-09-15", "2001-11-01"]
    data = pd.DataFrame({"released": "2001-03-01", "recaptured": dates, "moulted": [0, 0, 1, 1]})
    fit = la.moult_timing(data.loc[data.index.repeat(20)])
    assert failed(fit) == {"the recaptures show how long it lasts"}
    assert fit.row("spread").lower == 0
    assert fit.row("peak").lower < 220 and fit.row("peak").upper > 250
    assert "spread" not in fit.summary().findings


def test_pooled_sexes_and_repeated_tags_fail_a_check():
    data = la.load("simulated_moult_recaptures")
    assert not la.moult_timing(data.assign(sex="male", tag=range(580))).failed
    faulty = data.assign(Sex=["M", "F"] * 290, Tag=np.arange(580) // 2)
    assert failed(la.moult_timing(faulty)) == {
        POOLED,
        "no animal's time at liberty is counted twice",
    }
    assert len(failed_design_checks(faulty, "moult_recaptures")) == 2
