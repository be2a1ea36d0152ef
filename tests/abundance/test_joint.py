import numpy as np
import pandas as pd
import pytest
from every_estimator import CASES
from scipy import optimize

import lobster_analysis as la
from lobster_analysis.published.joined import joined_surveys
from lobster_analysis.simulated.surveys import joint_surveys, joint_trials

AUGUST_1997 = "not (year == 1997 and survey == 'post')"


def joint(table, **options):
    return la.index_removal(table, model="joint", **options)


def simulated(seed, **options):
    return joint_surveys(np.random.default_rng(seed), **options)


def stock(fit):
    return fit.rows("abundance").estimate.to_numpy()


def failed(fit):
    return {check.name for check in fit.failed}


def change_in_ratio(table):
    ratio = (table.catch / table.undersized).to_numpy()
    with np.errstate(divide="ignore"):
        return table.removed.to_numpy()[1::2] / (1 - ratio[1::2] / ratio[::2]).clip(0)


@pytest.mark.parametrize("site", ["maatsuyker", "port_davey"])
def test_the_joined_tables_follow_from_the_printed_ones(site):
    stored = la.load(f"{site}_joined_surveys")
    pd.testing.assert_frame_equal(stored, joined_surveys(site)[stored.columns], check_dtype=False)


def test_with_free_shocks_it_is_change_in_ratio_year_by_year():
    table = simulated(1)
    for sd in (300, np.inf):
        fit = joint(table, survey_sd=sd, undersized_sd=0)
        assert stock(fit) == pytest.approx(change_in_ratio(table), rel=1e-3)
    assert "relative_catchability" not in fit.kinds
    yearly, pooled = joint(table, survey_sd=np.inf), joint(table)
    assert yearly.statistics["undersized_sd"] == pooled.statistics["undersized_sd"]


@pytest.mark.parametrize("surveys", ["survey != 'mid'", "year > 0"])
def test_with_no_undersized_and_no_shocks_it_is_2q(surveys):
    table = la.load("port_davey_surveys").query(surveys)
    fit, two = joint(table, survey_sd=0), la.index_removal(table, model="2q")
    assert stock(fit) == pytest.approx(stock(two), rel=1e-4)
    ratios = fit.rows("relative_catchability").estimate[1:].tolist()
    assert ratios == pytest.approx(two.rows("catchability_ratio").estimate.tolist(), rel=1e-4)
    assert "undersized animals were counted" in failed(fit)


@pytest.mark.parametrize("year_sd", [0, 0.3])
def test_a_general_search_finds_the_same_estimate_and_limit(year_sd):
    table = simulated(2, years=3)
    fit = joint(table, survey_sd=0.2, undersized_sd=0.1, year_sd=year_sd)
    catch, small, removed = (
        table[c].to_numpy().reshape(3, 2) for c in ("catch", "undersized", "removed")
    )

    def residuals(x, first=None):
        size = np.r_[first or np.exp(x[0]), np.exp(x[1:3])][:, None]
        shock, stray = x[8:14].reshape(3, 2), x[14:20].reshape(3, 2)
        q = np.exp([0, x[3]] + 0.2 * shock + year_sd * x[20:, None])
        means = np.array([np.exp(x[4]) * (size - removed), np.exp(x[5:8, None] + 0.1 * stray)]) * q
        seen = np.array([catch, small])
        misfit = np.sqrt(np.abs(seen * np.log(seen / means) - seen + means))  # dispersion 2
        return np.r_[(np.sign(seen - means) * misfit).ravel(), x[8:]]

    start = np.r_[np.log(table.truth[::2]), -1, -6, 6, 6, 6, np.zeros(15)]
    floor = np.r_[np.log(removed[:, 1]) + 1e-6, np.full(20, -np.inf)]
    best = optimize.least_squares(residuals, start, bounds=(floor, np.inf))
    assert stock(fit) == pytest.approx(np.exp(best.x[:3]), rel=1e-3)
    upper = fit.row("abundance", year=1).upper
    held = optimize.least_squares(residuals, best.x, bounds=(floor, np.inf), args=(upper,))
    assert 2 * (held.cost - best.cost) == pytest.approx(7.709, abs=0.01)  # F(1, 4)


def test_a_year_with_no_survivors_at_the_best_fit_does_not_shorten_a_limit():
    fit = joint(CASES["index_removal joint"].make(np.random.default_rng(27), 0.03, 1), year_sd=0)
    assert "some animals survive" in failed(fit)
    # Forty random starts give this. Holding that year's survivors at 0 would give 0.587.
    assert fit.row("relative_catchability", survey="post").lower == pytest.approx(0.5354, abs=1e-3)


def test_port_davey_rests_on_leaving_out_the_survey_after_an_early_moult():
    table = joined_surveys("port_davey", (107, 108, 109))
    every, without = joint(table), joint(table.query(AUGUST_1997))
    assert {"no survey follows a moult", "undersized animals track legal ones"} <= failed(every)
    assert "In 1997 post there" in str(every.summary())
    assert stock(every).mean() > 1.4 * stock(without).mean()
    assert not failed(without) & {
        "no survey follows a moult",
        "undersized animals track legal ones",
    }
    # With no year effect, a normal model of the logs gave 138,500 kg and 0.255 (0.17 to 0.39).
    without = joint(table.query(AUGUST_1997), year_sd=0)
    assert without.estimate("abundance", year=1998) == pytest.approx(138_500, rel=0.02)
    august = without.row("relative_catchability", survey="post")[["estimate", "lower", "upper"]]
    assert august.tolist() == pytest.approx([0.255, 0.17, 0.39], abs=0.005)


@pytest.mark.slow
def test_it_beats_both_parents_and_its_intervals_cover():
    errors, covered, wolves = [], [], []
    for seed in range(200):
        table = simulated(seed)
        fit, truth = joint(table), table.truth.to_numpy()[::2]
        catch, removed = (table[c].to_numpy().reshape(6, 2) for c in ("catch", "removed"))
        two = la.index_removal_batch(catch, 100, removed, model="2q").abundance.ravel()
        errors.append(np.abs(np.log([stock(fit), change_in_ratio(table), two] / truth)))
        size, ratio = fit.rows("abundance"), fit.row("relative_catchability", survey="post")
        covered.append(
            [((size.lower < truth) & (truth < size.upper)).mean(), ratio.lower < 0.3 < ratio.upper]
        )
        wolves.append(bool(fit.failed))
    ours, ratio_only, two_only = np.median(np.nan_to_num(errors, nan=np.inf), axis=(0, 2))
    assert ours < two_only / 3 and ours < 0.75 * ratio_only
    assert all(0.92 <= share <= 0.99 for share in np.mean(covered, axis=0))
    assert np.mean(wolves) < 0.08


def test_an_early_moult_is_found_and_its_remedy_works():
    table = simulated(3, years=10)
    moulted = table.copy()
    moulted.loc[5, ["catch", "undersized"]] += np.array([1, -1]) * int(0.6 * table.undersized[5])
    assert "In 3 post there" in str(joint(moulted).summary())
    mended = joint(
        moulted.assign(**{c: moulted[c].mask(moulted.index == 5) for c in ("catch", "undersized")})
    )
    assert "no survey follows a moult" not in failed(mended)
    assert np.median(stock(mended) / stock(joint(table))) == pytest.approx(1, abs=0.05)


def test_undersized_animals_that_go_their_own_way_fail_a_check():
    table, rng = simulated(4), np.random.default_rng(4)
    wild = table.assign(undersized=(table.undersized * rng.lognormal(0, 0.8, 12)).round())
    assert "undersized animals track legal ones" in failed(joint(wild))
    maatsuyker = la.load("maatsuyker_joined_surveys").assign(effort=100)
    assert failed(joint(maatsuyker)) == {"undersized and legal animals share a seasonal change"}


def test_a_rate_may_be_on_any_scale_in_each_year_and_have_gaps():
    table = la.load("port_davey_joined_surveys").query(AUGUST_1997)
    scaled = table.assign(undersized_rate=table.undersized_rate * 7.0 ** (table.year - 1998))
    assert stock(joint(scaled)) == pytest.approx(stock(joint(table)), rel=1e-4)
    gappy = joint(table.assign(undersized_rate=table.undersized_rate.where(table.year != 1998)))
    assert np.isfinite(stock(gappy)).all() and len(gappy.undersized) == 10


def test_one_year_is_change_in_ratio_and_says_what_its_interval_leaves_out():
    table = simulated(5).head(2)
    fit = joint(table)
    assert stock(fit) == pytest.approx(change_in_ratio(table), rel=1e-4)
    assert "counting error alone" in str(fit.summary())


def test_a_zero_count_is_data_and_a_zero_rate_is_reported():
    table = simulated(6)
    table.loc[1, "catch"] = 0
    assert joint(table).row("abundance", year=1).lower == table.removed[1]
    rates = table.drop(columns="undersized").assign(
        undersized_rate=table.undersized * (table.index != 3)
    )
    assert "A value for 2 post could not be used" in str(joint(rates).summary())


def test_no_fall_gives_no_finite_stock():
    fit = joint(simulated(7).assign(catch=200, undersized=300))
    assert np.isinf(stock(fit)).all() and "no usable estimate" in str(fit.summary())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.head(2).drop(columns="undersized"), {}, "cannot tell removal"),
        (lambda t: t.assign(undersized="few"), {}, 'column "undersized"'),
        (lambda t: t.rename(columns={"catch": "catch_rate"}).drop(columns="effort"), {}, "effort"),
        (lambda t: t, {"survey_sd": -1}, "0 or more"),
        (lambda t: t, {"year_sd": np.inf}, "0 or more"),
        (lambda t: t, {"dispersion": 0}, "dispersion"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(la.DataError, match=message):
        joint(change(simulated(8)), **options)


def test_the_other_models_ignore_its_columns_and_refuse_its_options():
    table = simulated(9)
    one = la.index_removal(table.assign(undersized="few"))
    with pytest.raises(la.DataError, match="belong to"):
        la.index_removal(table, survey_sd=0.2)
    with pytest.raises(la.DataError, match="side_by_side"):
        la.compare_models(one, joint(table))


def test_the_books_trials_use_the_same_estimates_and_show_where_it_loses():
    table = simulated(1)
    ratios = joint_trials(np.random.default_rng(1), 1)
    assert ratios["Joint"].tolist() == pytest.approx(stock(joint(table)) / table.truth[::2], 1e-3)
    assert joint_trials(np.random.default_rng(1), 20, undersized_fall=0.3)["Joint"].median() > 1.2
