import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lobster_analysis as la
from lobster_analysis.published.curves import baseline
from lobster_analysis.simulated import reserve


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


def test_temperature_intervals_allow_for_warm_spells():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        [
            la.temperature_cycle(reserve.temperature(rng), period=None).row("amplitude")
            for _ in range(100)
        ]
    )
    assert 0.89 <= ((rows.lower < 3.47) & (rows.upper > 3.47)).mean() <= 0.99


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
        peak = la.moult_timing(data).row("peak")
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
