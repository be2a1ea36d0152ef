import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from tagging.studies import MATRIX, failed, seasonal, yearly

import lobster_analysis as la


def test_hoenig_1998_as_in_fishmethods(outside):
    fit = la.tag_mortality(
        outside("tags_hoenig1998"), reporting_rate=0.18, dispersion="multinomial"
    )
    np.testing.assert_allclose(fit.table.estimate, [0.55449, 0.69651, 0.43144, 0.15750], atol=5e-5)
    np.testing.assert_allclose(fit.table.std_error, [0.0751, 0.0908, 0.0749, 0.0820], atol=2e-4)
    assert round(fit.statistics["log_likelihood"], 3) == -1077.837


def test_brownie_matches_the_closed_form():
    share, totals = np.array([152 / 900, 105 / 800, 95 / 1000]), np.array([90, 110, 152])
    still_out = np.array([152, 167, 152])
    fit = la.brownie(MATRIX)
    np.testing.assert_allclose(fit.rows("recovery").estimate, share * totals / still_out, rtol=1e-5)
    survival = share[:2] * (1 - totals / still_out)[:2] / share[1:]
    np.testing.assert_allclose(fit.rows("survival").estimate, survival, rtol=1e-5)
    assert fit.statistics["df"] == 1
    assert len(fit.plot().axes) == 1


def test_brownie_cannot_split_years_after_the_last_release():
    fit = la.brownie(MATRIX[:2])
    assert fit.rows("survival").estimate.isna().tolist() == [False, True]
    assert "the parameters can be told apart" in failed(fit)


@pytest.mark.parametrize("fishing", ["period", "effort"])
def test_every_rate_is_recovered_with_closed_seasons(fishing):
    fit = la.tag_mortality(seasonal(released=10**7), fishing=fishing)
    np.testing.assert_allclose(
        fit.rows("fishing_mortality").estimate, [0.6, 0.2, 1, 0.15, 0.8, 0.3], rtol=2e-3
    )
    assert [fit.estimate(q) for q in ("natural_mortality", "reporting_rate")] == pytest.approx(
        [0.2, 0.4], rel=3e-3
    )
    assert not fit.failed


def test_profile_intervals_cover():
    rng, held = np.random.default_rng(1), []
    for _ in range(30):
        rows = la.tag_mortality(seasonal(rng), fishing="effort").table.tail(4)
        truth = [2e-3, 1e-3, 0.4, 0.2]
        held.append((rows.lower < truth) & (rows.upper > truth))
    assert np.mean(held, axis=0).min() >= 0.85


def test_a_limit_lies_on_an_independent_profile():
    fit = la.tag_mortality(MATRIX, reporting_rate=0.3)
    natural, returned = (
        fit.row("natural_mortality").upper,
        MATRIX.iloc[:, 2:].clip(lower=0).to_numpy(),
    )

    def misfit(f):
        z, total = f + natural, 0
        for i in range(3):
            p = 0.3 * (f / z * (1 - np.exp(-z)))[i:] * np.exp(z[i:] - z[i:].cumsum())
            total += returned[i, i:] @ np.log(p) + (
                MATRIX.released[i] - returned[i].sum()
            ) * np.log(1 - p.sum())
        return -total

    least = optimize.minimize(misfit, [0.5] * 3, bounds=[(0.01, 5)] * 3).fun
    assert 2 * (least + fit.statistics["log_likelihood"]) == pytest.approx(3.8415, abs=2e-3)


def test_a_period_with_no_returns_is_fitted():
    row = la.tag_mortality(MATRIX.assign(**{"2001": [0, 0, -1]}), reporting_rate=0.3).row(
        "fishing_mortality", period=2001
    )
    assert (row.estimate, row.lower) == (0, 0)
    assert 0 < row.upper < 0.05


def test_one_release_cannot_give_every_rate():
    fit = la.tag_mortality(MATRIX[:1], reporting_rate=0.3)
    assert fit.table.estimate.isna().all()
    assert "the parameters can be told apart" in failed(fit)


def test_tasmanian_females_cannot_separate_reporting_from_mortality():
    females = la.load("tasmania_tag_returns").query("stock == 'east_females'")
    assert "the parameters can be told apart" in failed(la.tag_mortality(females))


def test_unmixed_tags_fail_the_test_of_fit():
    unmixed = seasonal()
    unmixed.loc[~unmixed.release_month.duplicated(), "returned"] *= 2
    unmixed.loc[1, "returned"] *= 3
    assert "the model fits the returns" in failed(
        la.tag_mortality(unmixed, reporting_rate=0.6, fishing="effort")
    )


@pytest.mark.parametrize("empty", [0, np.nan])
def test_cells_before_the_release_may_be_written_any_usual_way(empty):
    pd.testing.assert_frame_equal(
        la.brownie(MATRIX.replace(-1, empty)).table, la.brownie(MATRIX).table
    )


@pytest.mark.parametrize(
    ("table", "rate", "message"),
    [
        (MATRIX, 18, "not a percentage"),
        (MATRIX.assign(released=[100, 800, 1000]), 0.3, "100 tags were released but 152 returned"),
        (MATRIX.assign(**{"2002": [22, -1, 95]}), 0.3, 'row 1, column "2002": -1 is not a count'),
        (MATRIX.assign(**{"2000": [90, 4, -1]}), 0.3, "before the release"),
        (MATRIX.drop(columns="2001"), 0.3, "no column for 2001"),
        (seasonal().drop(index=2), 0.3, "lacks a row"),
        (seasonal().assign(returned=0), 0.3, "No tag was returned"),
        (la.load("tasmania_tag_returns"), 0.3, "Fit one at a time"),
    ],
)
def test_bad_input(table, rate, message):
    with pytest.raises(la.DataError, match=message):
        la.tag_mortality(table, reporting_rate=rate)


def test_brownies_intervals_cover():
    rng, held = np.random.default_rng(2), []
    for _ in range(40):
        rows = la.brownie(yearly(rng, 4, 4, 500)).table
        truth = np.repeat([0.12, 0.6], [4, 3])
        held += list((rows.lower < truth) & (rows.upper > truth))
    assert 0.91 < np.mean(held) < 0.99


def test_a_large_matrix_has_limits_on_an_independent_profile():
    matrix = yearly(np.random.default_rng(1), 12, 13, 1000)
    fit, returned = la.brownie(matrix), matrix.iloc[:, 2:].clip(lower=0).to_numpy()

    def misfit(x, held):
        recovery, survival, total = x[:13], np.insert(x[13:], 5, held), 0
        for i in range(12):
            p = recovery[i:] * np.r_[1, survival[i:].cumprod()]
            total += returned[i, i:] @ np.log(p) + (1000 - returned[i].sum()) * np.log(1 - p.sum())
        return -total

    start, bounds = [0.12] * 13 + [0.6] * 11, [(0.05, 0.18)] * 13 + [(0.3, 0.8)] * 11
    held = fit.row("survival", period=2005).lower
    least = optimize.minimize(misfit, start, (held,), bounds=bounds, tol=1e-13).fun
    assert 2 * (least + fit.statistics["log_likelihood"]) == pytest.approx(3.8415, abs=5e-3)


def test_a_fishery_that_returns_nearly_every_tag_is_fitted():
    returns = [[119, 72, 0, 9, 91], [0, 0, 0, 0, 1], [0, 0, 0, 302, 2521], [0, 0, 0, 26, 257]]
    matrix = pd.DataFrame(returns, columns=range(2000, 2005))
    fit = la.brownie(matrix.assign(release_year=range(2000, 2004), released=[300, 1, 3000, 300]))
    assert fit.estimate("recovery", period=2000) == pytest.approx(119 / 300, rel=1e-4)


def test_the_profile_agrees_with_fits_at_each_rate():
    profile = la.reporting_rate_profile(MATRIX, rates=[0.3, 0.6]).table
    best = la.tag_mortality(MATRIX).statistics["deviance"]
    for row in profile.itertuples():
        fit = la.tag_mortality(MATRIX, reporting_rate=row.reporting_rate)
        assert row.rise == pytest.approx(fit.statistics["deviance"] - best, abs=1e-5)
        assert row.natural_mortality == pytest.approx(fit.estimate("natural_mortality"), rel=1e-3)
        fishing = fit.rows("fishing_mortality").estimate.mean()
        assert row.fishing_mortality == pytest.approx(fishing, rel=1e-3)
    assert profile.excess_deviance.min() == 0
