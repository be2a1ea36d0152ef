import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la
from lobster_analysis.catchability.sizes import spread_matrix


def reef(pots, dives):
    counts = {"pot": (pots, 1), "dive": (dives, 400)}
    return pd.concat(
        pd.DataFrame(
            {"date": "2001-01-15", "gear": gear, "sample": range(len(c)), "count": c, "effort": e}
        )
        for gear, (c, e) in counts.items()
    ).reset_index(drop=True)


def season(**changes):
    columns = {
        "year": 2000,
        "month": [11, 12, 1],
        "catch": [300, 200, 100],
        "effort": [100, 100, 50],
    }
    return pd.DataFrame(columns | {"exploitation": 0.6} | changes)


def test_catchability_is_catch_rate_over_density():
    pots, dives = np.array([0, 5, 1, 2]), np.array([2, 14, 8])
    row = la.direct_catchability(reef(pots, dives)).row("catchability")
    assert row.estimate == pytest.approx(2 / (8 / 400))
    assert row.std_error / row.estimate == pytest.approx(
        np.hypot(stats.sem(pots) / 2, stats.sem(dives) / 8)
    )


def test_intervals_cover_with_clumped_counts():
    rng = np.random.default_rng(1)
    samples = (
        reef(rng.negative_binomial(1, 0.5, 96), rng.negative_binomial(4, 1 / 3, 10))
        for _ in range(150)
    )
    rows = pd.DataFrame([la.direct_catchability(sample).row("catchability") for sample in samples])
    assert 0.91 <= ((rows.lower < 50) & (rows.upper > 50)).mean() <= 0.99


def test_empty_pots_and_empty_transects():
    row = la.direct_catchability(reef([0, 0, 0], [4, 4])).row("catchability")
    assert (row.estimate, row.lower) == (0, 0)
    assert 0 < row.upper < np.inf
    blind = la.direct_catchability(reef([1, 2], [0, 0]))
    assert np.isinf(blind.estimate("catchability"))
    assert blind.failed
    with pytest.raises(la.DataError, match="both"):
        la.direct_catchability(reef([1, 2], [1]).query("gear == 'pot'"))


def test_rows_of_zero_may_be_left_out():
    counts = la.load("simulated_reef_counts")
    sparse = counts[(counts["count"] > 0) | ~counts.duplicated(["date", "gear", "sample"])]
    whole, short = (
        la.direct_catchability(table, size_error=11).table for table in (counts, sparse)
    )
    pd.testing.assert_frame_equal(whole, short)


def test_a_month_without_dives_needs_pooling():
    monthly = la.direct_catchability(la.load("simulated_reef_counts"), by=None, density="monthly")
    assert np.isnan(monthly.estimate("catchability", year=1999, month=8))
    assert np.isfinite(monthly.estimate("catchability", year=1999, month=7))


def test_both_routes_recover_a_known_selectivity():
    counts = pd.concat(
        [reef([1, 3], [8, 8]).assign(size=80), reef([4, 4], [4, 4]).assign(size=100)]
    )
    direct = la.relative_selectivity(la.direct_catchability(counts)).table
    tags = pd.DataFrame({"size": [80, 100], "tagged": [400, 100], "recaptured": [20, 20]})
    tagged = la.recapture_selectivity(tags).table
    assert direct.estimate.tolist() == tagged.estimate.tolist() == [0.25, 1]
    interval = stats.contingency.relative_risk(20, 400, 20, 100).confidence_interval()
    assert tagged.loc[0, ["lower", "upper"]].tolist() == pytest.approx(list(interval))
    with pytest.raises(la.DataError, match="more than were tagged"):
        la.recapture_selectivity(tags.assign(recaptured=500))


def test_spreading_keeps_the_total_and_a_flat_start():
    matrix = spread_matrix(np.arange(80.0, 200, 10), 11)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    np.testing.assert_allclose(matrix.sum(axis=0)[:4], 1, atol=1e-6)
    with pytest.raises(la.DataError, match="not evenly spaced"):
        spread_matrix(np.array([80.0, 110, 120]), 11)


def test_a_divers_bias_is_recovered_and_misread_tags_are_reported():
    rng = np.random.default_rng(1)
    measured = rng.uniform(80, 190, 2000)
    estimated = 8 + 0.9 * (measured + rng.normal(0, 6, 2000))
    estimated[7] += 70
    with pytest.warns(la.FitWarning, match="Rows 7 "):
        bias = la.diver_size_bias(
            pd.DataFrame({"measured": measured, "estimated": estimated}), largest_error=40
        )
    np.testing.assert_allclose(bias.correct([98, 143]), [100, 150], atol=0.6)
    assert bias.statistics["size_error"] == pytest.approx(6, rel=0.05)


def test_g_is_scipys_before_williams_correction():
    row = pd.DataFrame({"p": [0.3], "n": [50], "other": [0.5], "m": [80]})
    one = la.g_test(row, share="p", of="n", against="other").row().G
    assert one * 1.01 == pytest.approx(
        stats.power_divergence([15, 35], [25, 25], lambda_=0).statistic
    )
    two = la.g_test(row, share="p", of="n", against="other", against_of="m").row().G
    plain = stats.chi2_contingency([[15, 35], [40, 40]], correction=False, lambda_=0).statistic
    assert 0.98 * plain < two < plain
    with pytest.raises(la.DataError, match="Write 48% as 0.48"):
        la.g_test(row.assign(p=30), share="p", of="n", against="other")


def test_dispersion_index_recovers_clumping():
    rng = np.random.default_rng(1)
    counts = pd.DataFrame(
        {
            "kind": np.repeat(["a", "b"], 4000),
            "n": np.r_[rng.poisson(3, 4000), rng.negative_binomial(3, 0.5, 4000)],
        }
    )
    table = la.dispersion_index(counts, "n", by="kind").table
    assert table["index"].tolist() == pytest.approx([1, 2], rel=0.06)
    assert (table.p_value > 0.01).tolist() == [True, False]


def test_fishery_catchability_follows_equations_5_1_and_5_2():
    fit = la.fishery_catchability(season(male_share=[None, None, 0.5]))
    assert fit.estimate("opening_abundance") == 1000
    assert fit.rows("catchability").estimate.tolist() == pytest.approx([3 / 850, 2 / 600, 4 / 450])
    assert fit.rows("relative_catchability").estimate.iloc[-1] == 1


def test_fishery_catchability_recovers_a_continuous_fishery():
    q, effort = np.array([1e-3, 2e-3, 5e-4]), np.array([100, 60, 90])
    left = 5000 * np.exp(-np.cumsum(q * effort))
    table = season(
        catch=-np.diff(np.r_[5000, left]), effort=effort, exploitation=1 - left[-1] / 5000
    )
    np.testing.assert_allclose(
        la.fishery_catchability(table).rows("catchability").estimate, q, rtol=2e-3
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"exploitation": 65}, "65% is 0.65"),
        ({"exploitation": [0.6, 0.6, 0.5]}, "Repeat one value"),
        ({"effort": [1, 0, 1]}, 'row 1, column "effort"'),
        ({"month": [11, 1, 12]}, "out of order"),
        ({"month": [11, 11, 12]}, "duplicate"),
    ],
)
def test_fishery_bad_input(change, message):
    with pytest.raises(la.DataError, match=message):
        la.fishery_catchability(season(**change))


def test_months_sorted_from_january_are_questioned():
    with pytest.warns(la.FitWarning, match="not from January"):
        la.fishery_catchability(season(month=[1, 11, 12]))
