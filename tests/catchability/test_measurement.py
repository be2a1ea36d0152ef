import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lobster_analysis as la
from lobster_analysis.catchability.sampling import spread_matrix
from lobster_analysis.tables import validate
from lobster_analysis.tables.design import failed_design_checks


def reef(pots, dives):
    counts = {"pot": (pots, 1), "dive": (dives, 400)}
    return pd.concat(
        pd.DataFrame(
            {"date": "2001-01-15", "gear": gear, "sample": range(len(c)), "count": c, "effort": e}
        )
        for gear, (c, e) in counts.items()
    ).reset_index(drop=True)


def season(**changes):
    months = {"month": [11, 12, 1], "catch": [300, 200, 100], "effort": [100, 100, 50]}
    return pd.DataFrame({"year": 2000, **months, "exploitation": 0.6} | changes)


def test_catchability_is_catch_rate_over_density():
    pots, dives = np.array([0, 5, 1, 2]), np.array([2, 14, 8])
    row = la.direct_catchability(reef(pots, dives)).row("catchability")
    assert row.estimate == pytest.approx(2 / (8 / 400))
    assert row.std_error / row.estimate == pytest.approx(
        np.hypot(stats.sem(pots) / 2, stats.sem(dives) / 8)
    )


def test_empty_pots_and_empty_transects():
    row = la.direct_catchability(reef([0, 0, 0], [4, 4])).row("catchability")
    assert (row.estimate, row.lower) == (0, 0)
    assert 0 < row.upper < np.inf
    blind = la.direct_catchability(reef([1, 2], [0, 0]))
    assert np.isinf(blind.estimate("catchability"))
    assert 0 < blind.row("catchability").lower < np.inf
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
        ({"catch": [1, None, 1]}, "Keep the row"),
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


def failures(fit):
    return [check.name for check in fit.failed]


def months_of(pots, dives, **columns):
    """A row of `pots` and of `dives` for each month, so that one fit holds many replicates."""
    dates = pd.date_range("1950-01-01", periods=len(pots), freq="MS")
    parts = []
    for gear, counts, effort in (("pot", pots, 1), ("dive", dives, 400)):
        month, sample = np.indices(counts.shape).reshape(2, -1)
        rows = {"date": dates[month], "gear": gear, "sample": sample, "count": counts.ravel()}
        parts.append(pd.DataFrame(rows | {"effort": effort} | columns))
    return pd.concat(parts, ignore_index=True)


def coverage(rows, truth):
    return ((rows.lower <= truth) & (truth <= rows.upper)).mean()


def clumped(rng, mean, *shape):
    return rng.negative_binomial(mean, 0.5, shape)


@pytest.mark.parametrize(("pots", "mean"), [(96, 1), (4, 20), (10, 0.3)])
def test_intervals_cover_with_clumped_counts(pots, mean):
    rng = np.random.default_rng(1)
    counts = months_of(clumped(rng, mean, 400, pots), clumped(rng, 8, 400, 10))
    rows = la.direct_catchability(counts, density="monthly").rows("catchability")
    assert 0.92 <= coverage(rows, 50 * mean) <= 0.995
    assert ((rows.lower <= rows.estimate) & (rows.estimate < rows.upper)).all()


def test_selectivity_intervals_cover_and_stay_within_0_and_1():
    rng, truths = np.random.default_rng(1), {80: 0.25, 100: 0.8, 120: 1}
    counts = pd.concat(
        months_of(clumped(rng, 20 * share, 300, 4), clumped(rng, 4, 300, 10), size=size)
        for size, share in truths.items()
    )
    tags = pd.DataFrame({"trial": np.repeat(range(1000), 3), "size": list(truths) * 1000})
    tags = tags.assign(tagged=60, recaptured=rng.binomial(60, 0.2 * tags["size"].map(truths)))
    for fit in (
        la.relative_selectivity(la.direct_catchability(counts, density="monthly")),
        la.recapture_selectivity(tags, by="trial"),
    ):
        rows = fit.table
        assert all(coverage(rows[rows["size"] == s], t) > 0.92 for s, t in truths.items())
        assert ((rows.lower >= 0) & (rows.lower < rows.upper) & (rows.upper <= 1)).all()


def test_the_bundled_tables_fail_no_check():
    counts = la.load("simulated_reef_counts")
    for by in (None, "sex", ["sex", "size"]):
        assert not la.direct_catchability(counts, by=by).failed
    assert not la.fishery_catchability(la.load("simulated_monthly_fishery")).failed


@pytest.mark.parametrize(
    ("pots", "dives", "gear"),
    [
        ([0, 9, 0, 0, 12, 0], [8, 9, 7], "pot"),
        ([3, 4, 0], [8, 0, 0, 7], "dive"),
        ([1, 2] * 20 + [0] * 20, [8, 9, 7], "pot"),
    ],
)
def test_empty_samples_left_out_are_noticed(pots, dives, gear):
    whole = reef(pots, dives)
    short = whole[(whole["count"] > 0) | (whole["gear"] != gear)]
    assert failures(la.direct_catchability(short)) == [f"empty {gear}s are listed"]
    assert len(failed_design_checks(validate(short, "reef_counts"), "reef_counts")) == 1
    assert not la.direct_catchability(whole).failed


def test_an_empty_pot_needs_no_class_but_an_animal_does():
    counts = reef([0, 6, 3], [8, 8]).assign(sex=[None, *"mmmm"], size=[None, 90, 90, 90, 90])
    fit = la.direct_catchability(counts)
    assert (fit.estimate("catchability"), fit.failed) == (150, ())
    counts.loc[1, "sex"] = None
    assert failures(la.direct_catchability(counts)) == ["every animal has a class"]
    assert la.direct_catchability(counts, by=None).estimate("catchability") == 150


def test_sizes_that_cannot_be_read_stop_only_an_analysis_by_size():
    counts = reef([0, 6], [8, 8]).assign(size="large")
    assert la.direct_catchability(counts, by="sex").estimate("catchability") == 150
    with pytest.raises(la.DataError, match='"large" cannot be read'):
        la.direct_catchability(counts)


def test_sites_are_never_pooled_silently():
    north, south = reef([0, 5], [8, 9]).assign(Site="N"), reef([0, 9], [8, 9]).assign(Site="S")
    with pytest.raises(la.DataError, match='"Site".*a table of its own') as refusal:
        la.direct_catchability(pd.concat([north, south]))
    assert "duplicate" not in str(refusal.value)
    later = la.direct_catchability(pd.concat([north, south.assign(date="2001-01-16")]))
    assert 'column "Site"' in str(later.summary())
    with pytest.raises(la.DataError, match='"area".*a table of its own'):
        la.fishery_catchability(pd.concat([season(area=8), season(area=5)]))
    tags = pd.DataFrame({"size": [80, 90] * 2, "year": [1, 1, 2, 2], "tagged": 50, "recaptured": 9})
    assert la.recapture_selectivity(tags).failed
    assert not la.recapture_selectivity(tags, by="year").failed
    assert la.dispersion_index(tags, "recaptured").failed
    assert not la.dispersion_index(tags, "recaptured", by="year").failed


def test_one_density_is_not_stretched_over_a_change_or_over_years():
    first = reef([0, 4], [9, 10, 11])
    second = reef([0, 16], [36, 40, 44]).assign(date="2002-01-15")
    both = pd.concat([first, second])
    for counts in (both, pd.concat([first, second.query("gear == 'pot'")])):
        assert failures(la.direct_catchability(counts)) == ["one density serves for every month"]
    monthly = la.direct_catchability(both, density="monthly")
    assert (monthly.rows("catchability").estimate.tolist(), monthly.failed) == ([80, 80], ())


def test_units_reach_the_results():
    counts = reef([0, 4], [8, 8]).assign(size=8.5, effort=[1, 1, 0.04, 0.04])
    fit = la.direct_catchability(
        counts.rename(columns={"effort": "Effort (ha)", "size": "size_cm"})
    )
    assert "0.0100 ha per pot" in str(fit.summary())
    assert {"Size (cm)", "Density (per ha)"} <= set(fit.formatted().cells)
    assert "units of area per pot" in str(la.direct_catchability(counts).summary())
    headings = {"catch": "Catch (lb)", "exploitation": "Exploitation (%)"}
    landed = la.fishery_catchability(season(exploitation=60).rename(columns=headings))
    assert "opening stock was 1,000 lb" in str(landed.summary())
    shares = pd.DataFrame({"p": [0.005], "Tagged (%)": [0.5], "n": [2000]})
    assert pytest.approx(0) == la.g_test(shares, share="Tagged (%)", of="n", against="p").row().G


def test_sizes_in_two_units_are_noticed():
    in_cm = la.load("simulated_reef_counts").eval("size = size / 10")
    with pytest.raises(la.DataError, match="unit of the sizes"):
        la.direct_catchability(in_cm, size_error=11)
    sizes = pd.DataFrame({"measured": [100, 120, 150, 160], "estimated": [10, 13, 15, 17]})
    assert "could not be estimated" in str(la.diver_size_bias(sizes).summary())
    assert not la.diver_size_bias(sizes.eval("estimated = estimated * 10")).failed
    assert la.diver_size_bias(sizes.eval("estimated = measured")).failed


@pytest.mark.parametrize("months", [[11, 12, 1], [12, 1, 2], [11, 1, 2]])
def test_a_month_missing_from_either_end_or_the_middle_is_noticed(months):
    whole = season(month=[11, 12, 1, 2], catch=100, effort=50)
    short = pd.concat([whole, season(year=2001, month=months)])
    assert "In 2001, months seem to be missing" in str(la.fishery_catchability(short).summary())
    assert failed_design_checks(validate(short, "monthly_fishery"), "monthly_fishery")


def test_a_closed_month_changes_nothing():
    closed = season(month=[10, 11, 12, 1], catch=[300, 0, 200, 100], effort=[100, 0, 100, 50])
    fit, plain = la.fishery_catchability(closed), la.fishery_catchability(season())
    assert not fit.failed
    assert fit.rows("catchability").estimate.equals(plain.rows("catchability").estimate)


def test_a_month_without_effort_still_counts_as_a_removal():
    fit = la.fishery_catchability(season(effort=[100, None, 50]))
    assert fit.estimate("catchability", month=1) == pytest.approx(2 / 450)
    assert failures(fit) == ["every month's effort is known"]


def test_a_season_split_by_calendar_years_gives_no_finding():
    summary = la.fishery_catchability(season(year=[2000, 2000, 2001])).summary()
    assert "cannot be estimated" in summary.findings
    (caution,) = summary.cautions
    assert "the year its season opened" in caution


def test_a_season_without_a_catch_has_no_stock():
    fit = la.fishery_catchability(season(catch=0))
    assert np.isnan(fit.estimate("opening_abundance")) and fit.failed
    assert "lowest" not in str(fit.summary())


def test_recaptures_of_none_and_of_all():
    tags = pd.DataFrame({"size": [80, 100], "tagged": [20, 10], "recaptured": [0, 10]})
    none, every = la.recapture_selectivity(tags).table.itertuples()
    assert none.upper == pytest.approx(stats.binomtest(0, 20).proportion_ci().high)
    assert every.lower < every.upper == 1
    assert "could not be" in str(la.recapture_selectivity(tags.assign(recaptured=0)).summary())


def test_g_is_not_given_against_a_certainty_and_p_is_never_0():
    rows = pd.DataFrame({"p": [0.3, 0.9], "n": [50, 1e5], "other": [0, 0.1]})
    fit = la.g_test(rows, share="p", of="n", against="other")
    assert np.isnan(fit.table.G[0]) and fit.table.p_value[1] > 0
    assert "1 of 2 rows could be tested" in str(fit.summary()) and fit.failed


def test_dispersion_notices_a_list_without_zeros():
    counts = pd.DataFrame({"n": np.random.default_rng(1).poisson(1, 100)})
    assert not la.dispersion_index(counts, "n").failed
    assert failures(la.dispersion_index(counts.query("n > 0"), "n")) == ["empty samples are listed"]


def test_the_summary_gives_the_range_of_each_sex():
    fit = la.direct_catchability(la.load("simulated_reef_counts"), by="sex")
    males = fit.rows("catchability", sex="male").estimate
    text = str(fit.summary()).partition("Male:")[2]
    assert f"from {males.min():.2f} m² per pot" in text and f"to {males.max():.1f} m²" in text


def test_every_result_describes_and_draws_awkward_data():
    sized = pd.concat(reef([0, 0], [2, n]).assign(size=n, sex="$a_b$") for n in (4, 8))
    pairs = pd.DataFrame({"measured": [100, 120, 150], "estimated": 120, "p": 0})
    for fit in (
        la.direct_catchability(reef([0], [0])),
        la.direct_catchability(sized),
        la.relative_selectivity(la.direct_catchability(sized)),
        la.relative_selectivity(la.direct_catchability(la.load("simulated_reef_counts"))),
        la.fishery_catchability(season(catch=0, effort=0)),
        la.fishery_catchability(season().head(1)),
        la.diver_size_bias(pairs),
        la.dispersion_index(pairs, "p"),
        la.g_test(pairs, share="p", of="measured", against="p"),
    ):
        assert not re.search(r"\b(nan|inf)\b", f"{fit.summary()} {fit.formatted()}")
        assert fit.plot().axes


def test_row_order_does_not_matter_to_counts():
    counts = la.load("simulated_reef_counts")
    shuffled = counts.sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(*(la.direct_catchability(c).table for c in (counts, shuffled)))


def test_the_estimate_maximises_the_poisson_likelihood():
    def misfit(logs):
        q, density = np.exp(logs)
        return -stats.poisson.logpmf([8, 24], [q * density * 4, density * 1200]).sum()

    best = optimize.minimize(misfit, [4, -4]).x
    fit = la.direct_catchability(reef([0, 5, 1, 2], [2, 14, 8]))
    assert fit.estimate("catchability") == pytest.approx(np.exp(best[0]), rel=1e-4)
