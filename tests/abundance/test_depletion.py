import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la
from lobster_analysis.simulated import surveys

METHODS = ["leslie", "delury"]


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


def test_leslie_limits_are_fiellers():
    fit = la.depletion(la.load("simulated_depletion"))
    x, y = fit.fitted.x, fit.fitted.y
    (slope, intercept), v = np.polyfit(x, y, 1, cov=True)
    t2 = stats.t.ppf(0.975, len(x) - 2) ** 2
    roots = np.roots(
        [
            slope**2 - t2 * v[0, 0],
            2 * (slope * intercept - t2 * v[0, 1]),
            intercept**2 - t2 * v[1, 1],
        ]
    )
    assert fit.row("abundance")[["lower", "upper"]].tolist() == pytest.approx(sorted(roots))
    assert len(fit.plot().axes[0].lines) == 2


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover_and_weak_declines_are_open_ended(method):
    rng = np.random.default_rng(1)
    for q in (1e-3, 2e-4):
        fits = [
            la.depletion(surveys.depletion(rng, catchability=q), method=method, ricker=True)
            for _ in range(80)
        ]
        rows = pd.DataFrame([fit.row("abundance") for fit in fits]).dropna()
        assert ((rows.lower < 3000) & (rows.upper > 3000)).mean() >= 0.88
        assert (rows.lower >= 0).all()
        assert np.isinf(rows.upper).any() == (q < 1e-3)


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
    with pytest.raises(la.DataError, match="several sites"):
        la.depletion(days.assign(site=days.day % 2))
    with pytest.warns(la.FitWarning, match="running totals"):
        la.depletion(days.cumsum())
