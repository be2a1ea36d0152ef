"""The transcribed tables, against the totals, identities and statements printed with them."""

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import lobster_analysis as la
from lobster_analysis.published.diagnostics import KEYS, undersized_classes

CLASS = ["table", "year", "length_mm"]


def by_pair(table, column):
    pairs = table.pivot(index=CLASS, columns="surveys", values=column).dropna()
    return pairs["pre-mid"], pairs["mid-post"], pairs["pre-post"]


def test_the_undersized_classes_add_to_the_printed_sums():
    ours = undersized_classes().groupby(KEYS)["value"].agg(["sum", "size"])
    rows = la.load("published_size_class_diagnostics").join(ours, on=KEYS)
    assert len(rows) == len(ours)
    assert (abs(rows["sum"] - rows.undersized_sum) <= 0.0005 * (rows["size"] + 1)).all()


def test_the_halves_of_a_season_make_the_whole_in_tables_1_and_3():
    table = la.load("tasmania_unsmoothed_changes")
    first, second, whole = by_pair(table, "relative_change")
    assert_allclose((1 + first) * (1 + second), 1 + whole, atol=0.002)
    first, second, whole = by_pair(table, "fall_per_pot")
    assert_allclose(first + second, whole, atol=0.0015)


def test_the_differences_add_up_but_for_the_faults_in_the_notes():
    first, second, whole = by_pair(la.load("tasmania_size_class_differences"), "difference")
    faulty = abs(first + second - whole) > 0.0015
    flipped, repeated = faulty & (abs(second - first - whole) < 0.0015), faulty & (first == whole)
    assert faulty.equals(flipped | repeated)
    assert faulty[faulty].reset_index().length_mm.min() == 110
    seasons = set(repeated[repeated].droplevel("length_mm").index)
    assert seasons == {(table, 1999) for table in (23, 25, 30, 31, 32)}


@pytest.mark.parametrize(("early", "appendix"), [(3, 27), (5, 33)])
def test_the_appendices_are_closer_to_running_means_than_to_single_classes(early, appendix):
    single, later = (
        la.load(name)
        .query(f"table == {table} and surveys != 'mid-post'")
        .pivot(index="length_mm", columns=["year", "surveys"], values="relative_change")
        for name, table in (
            ("tasmania_unsmoothed_changes", early),
            ("tasmania_size_class_changes", appendix),
        )
    )
    smoothed = abs(single.rolling(3, center=True).mean() - later)
    unsmoothed = abs(single - later).where(smoothed.notna())
    assert np.nanmedian(smoothed) < np.nanmedian(unsmoothed) / 3


def test_table_1_has_the_fall_in_ihdes_catch_rate_when_only_maatsuyker_was_surveyed():
    ours = la.load("tasmania_unsmoothed_changes").query("table == 1 and year == 1995")
    pre, mid = la.load("maatsuyker_surveys").query("year == 1995").catch_rate
    assert ours.query("surveys == 'pre-mid'").fall_per_pot.sum() == pytest.approx(pre - mid, 0.03)


def test_table_18_adds_to_its_last_row():
    columns = [s + kind for kind in ("", "_tagged", "_recaptured") for s in ("undersized", "legal")]
    totals = la.load("tasmania_survey_totals").groupby("sex")[columns].sum()
    assert totals.loc["male"].tolist() == [41650, 6477, 17577, 4360, 3718, 1114]
    assert totals.loc["female"].tolist() == [55422, 2426, 9041, 1747, 2485, 330]


def test_the_biomass_tables_agree_with_each_other_and_the_text():
    west, pairs = map(la.load, ["published_west_coast_estimates", "published_march_august_biomass"])
    assert west.exploitation_rate.between(west.lower, west.upper).all()
    repeated = pairs.query("area == 7")[["march_biomass", "august_biomass"]].squeeze()
    assert_allclose(west.query("depth == 'deep' and year == 1999").biomass, repeated, atol=0.011)
    apart = pairs.query("area != 2 and abs(percent_difference) > 10")
    assert apart[["year", "depth"]].to_numpy().tolist() == [[1996, "deep"]]


def test_precision_follows_exploitation_except_in_shallow_water():
    best = la.load("published_precision_regressions").groupby(["coast", "site"]).r_squared.max()
    assert best[best < 0.6].index.tolist() == [("south", "shallow")]


def test_the_moult_counts_add_to_the_printed_totals():
    counts = la.load("reserve_moult_counts")
    assert counts.groupby("sex").animals.sum().to_dict() == {"male": 447, "female": 274}
    assert counts.query("moults != 'none'").groupby("sex").animals.sum().tolist() == [263, 442]


def test_the_appendixs_percentages_are_whole_animals_but_for_one():
    rows = la.load("tasmania_moult_frequency")
    whole = (rows.animals * rows.unmoulted_percent / 100).round()
    assert (
        rows.animals[(100 * whole / rows.animals).round(1) != rows.unmoulted_percent].item() == 167
    )


def test_males_grow_more_than_females_at_both_islands():
    growth = la.load("tasmania_moult_increments").groupby(["sex", "place"]).increment_mm
    assert (growth.min()["male"] > growth.max()["female"]).all()


def test_the_male_models_aic_and_r_squared_imply_one_variance():
    models = la.load("published_catchability_models").query("table == 4.1")
    n, k = models.points, models.parameters
    squares = n * np.exp((models.aic - 2 * k) / n)
    residual = squares / (n - k - 1)
    variance = (residual / (1 - models.adjusted_r_squared)).median()
    assert_allclose(1 - residual / variance, models.adjusted_r_squared, atol=0.01)


def test_the_best_reserve_models_are_those_of_table_4_5():
    models = la.load("published_catchability_models").query("place == 'reserve'")
    best = models.loc[models.groupby(["sex", "family"]).aic.idxmin()]
    assert best.parameters.tolist() == [1, 6, 2, 5]
    assert best.adjusted_r_squared.tolist() == [0.47, 0.84, 0.83, 0.85]


def test_the_fishery_models_aic_follows_from_their_sums_of_squares():
    rows = la.load("published_catchability_models").query("table == 5.4").dropna()
    ours = rows.points * np.log(rows.sum_of_squares / rows.points**2) + 2 * rows.parameters
    assert len(rows) == 11
    assert (abs(ours - rows.aic) < 0.05 + rows.points * 0.005 / rows.sum_of_squares).all()


def test_the_size_errors_p_values_follow_from_f_with_many_residual_degrees_of_freedom():
    rows = la.load("reserve_size_error_anova")
    assert_allclose(scipy.stats.chi2.sf(rows.f * rows.df, rows.df), rows.p, atol=0.01)


def test_correlations_are_weaker_in_summer_and_stronger_for_large_females():
    rows = la.load("reserve_pot_correlations")
    r = rows.set_index(["season", "first", "second"]).spearman.sort_index()
    assert (r["winter"] < r["summer"]).all()
    by_large = r.drop("large female", level="second").unstack("first")
    assert (by_large["large female"] < by_large["large male"]).all()


def test_the_regressions_match_the_text():
    rows = la.load("published_catchability_regressions")
    ranges = rows.query("table == '5.3'").groupby("place").r_squared.agg(["min", "max"])
    assert ranges.to_numpy().tolist() == [[0.01, 0.19], [0.09, 0.52]]
    assert rows.query("table == '5.7c' and p < 0.05").group.tolist() == ["June", "July", "August"]
    followers = rows.query("table == '3.2' and r_squared > 0.8").group
    assert followers.tolist() == ["81-100 mm", "121-140 mm", "141-160 mm", "111-120 mm"]


def test_one_share_of_the_northern_illegal_catch_is_reported():
    rows = la.load("nz_northern_illegal_catches").dropna()
    assert len(rows) == 17
    assert_allclose(rows.reported_illegal_kg, rows.unreported_illegal_kg * 5 / 155, atol=0.51)


@pytest.mark.parametrize(("stock", "recreational"), [("nsn", 167_558), ("cra45", 82_644)])
def test_each_half_year_follows_the_papers_rules(stock, recreational):
    rows = la.load("nz_early_half_years").query("stock == @stock").set_index(["year", "season"])
    yearly = rows.recreational_kg.unstack().dropna()
    level = recreational * np.interp(yearly.index, [1945, 1979], [0.2, 1])
    assert_allclose(yearly, np.outer(level, [0.1, 0.9]), atol=1)
    commercial = (rows.legal_kg - rows.recreational_kg).unstack().dropna()
    total = commercial.sum(axis=1)
    share = (commercial.autumn_winter / total).median()
    assert_allclose(commercial.autumn_winter, share * total, atol=2)
    if stock == "cra45":
        table_2 = la.load("nz_cra45_catches").set_index("year").reported_commercial_kg
        assert_allclose(total, table_2[total.index], atol=2)


def test_the_sensitivity_trials_match_the_base_cases_and_the_text():
    trials = la.load("nz_sensitivity_trials").set_index(["stock", "trial"])
    modes = la.load("nz_published_parameters").set_index("parameter")[:18]
    for stock in ("nsn", "cra45"):
        base = trials.loc[stock, "base"][modes.index]
        pd.testing.assert_series_equal(base, modes[f"{stock}_mode"], check_names=False, atol=0.051)
    loose = trials.loc["cra45"].natural_mortality[["prior weight 10", "prior weight 1"]]
    assert loose.round(2).tolist() == [0.34, 0.75]
