import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lobster_analysis as la
from lobster_analysis.catchability.dates import day_of_year
from lobster_analysis.published.curves import published_curve
from lobster_analysis.simulated.reserve import SURVEYS
from lobster_analysis.tables.design import failed_design_checks

PRESETS = [
    pytest.param(model, id=f"{group} {model.name}")
    for group, biological in [(g, b) for g in ("male", "female") for b in (False, True)]
    + [("area 8", False), ("area 5", False)]
    for model in la.seasonal_presets(group, biological=biological).values()
]


def males():
    return la.load("simulated_reserve_catchability").query("sex == 'male'")


def failed(fit):
    return {check.name for check in fit.failed}


def assert_in_range(fit):
    table = fit.table
    assert not ((table.lower > table.estimate) | (table.upper < table.estimate)).any()
    assert not (table.lower == table.upper).any()
    peaks = table[table.quantity == "peak"]
    assert not ((peaks.lower < 0) | (peaks.upper > 365.25)).any()
    assert not (table[table.quantity == "spread"].lower < 0).any()
    for event in fit.model.events:
        row = fit.row("amplitude", event=event.name)
        assert row.lower >= 0 if event.raises else row.upper <= 0
    assert fit.failed or not np.isinf(table[["lower", "upper"]]).any(axis=None)


def dipping(depth=3000, step="10D", periods=75, seed=0):
    """A dip on 20 July, with a spread of 20 days."""
    dates = pd.date_range("2001-01-10", periods=periods, freq=step)
    curve = 100 - depth * stats.norm.pdf(dates.day_of_year - 1, 200, 20)
    values = np.random.default_rng(seed).normal(curve, 6)
    return pd.DataFrame({"date": dates, "catchability": values})


DIP = la.SeasonalModel("dip", [la.Event("moult")], trend=None)


def known_series(model):
    """A model's curve for chosen parameters, worked out without the package's arrays."""
    years = 2 if model.season_opens == 0 else 3
    first = day_of_year(model.season_opens)
    days = np.arange(first + 2, first + 365 * years, 6)
    season = (days - first) // 365.25
    curve = 150 + (model.wave is not None) * 20 * np.cos(2 * np.pi * (days - 40) / 365.25) * (
        1 + 0.2 * season * (model.wave == "yearly")
    )
    if model.trend == "yearly":
        pivot = first + (day_of_year(model.pivot) - first) % 365.25
        curve += 0.05 * (season - 1) * (days - 365.25 * season - pivot)
    truth = {}
    for i, event in enumerate(model.events):
        spread = event.spread or 16.0 + 2 * i
        if isinstance(spread, la.Tied):
            spread = truth[spread.event]["spread"] * spread.times
        if event.after:
            leader = truth[event.after]
            peaks = leader["peaks"] + 1.96 * (leader["spread"] + spread)
        else:
            peak = day_of_year(event.peak) if event.peak else day_of_year(event.near) + 6
            cycles = np.arange(-2, 5) if event.only_year is None else np.array([event.only_year])
            peaks = (
                first
                + (peak - first) % 365.25
                + 365.25 * cycles
                + 5 * event.yearly * cycles.clip(0, 2)
            )
        size = 1500 + 200 * i
        if tie := event.amplitude or event.depth:
            other = truth[tie.event]
            size = (
                abs(other["amplitude"])
                * tie.times
                * (spread / other["spread"] if event.depth else 1)
            )
        amplitude = size if event.raises else -size
        truth[event.name] = {"peaks": peaks, "spread": spread, "amplitude": amplitude}
        curve = curve + amplitude * stats.norm.pdf(days[:, None], peaks, spread).sum(axis=1)
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D")
    return pd.DataFrame({"date": dates, "catchability": curve}), truth


@pytest.mark.parametrize("model", PRESETS)
def test_every_preset_recovers_known_parameters(model):
    series, truth = known_series(model)
    fit = la.seasonal_catchability(series, model)
    for name, known in truth.items():
        for quantity in ("spread", "amplitude"):
            assert fit.estimate(quantity, event=name) == pytest.approx(known[quantity], rel=2e-3)
        for peak in fit.rows("peak", event=name).estimate:
            assert np.abs((known["peaks"] - peak + 180) % 365.25 - 180).min() < 0.1
    np.testing.assert_allclose(
        fit.components(series.date).sum(axis=1), series.catchability, atol=0.02
    )


def test_ziegler_2002_male_free_curve():
    curve = published_curve("male", "free", ["1999-05-01", "1999-09-28", "1999-12-05"])
    assert curve.round(1).tolist() == [24.7, 3.7, 109.3]


@pytest.mark.parametrize("seed", range(3))
def test_no_worse_than_differential_evolution(seed):
    values = (
        np.random.default_rng(seed).normal(published_curve("male", "free", SURVEYS), 13).clip(0)
    )
    days = (SURVEYS - pd.Timestamp("1999-01-01")).days.to_numpy()
    angle = 2 * np.pi * days / 365.25
    base = np.c_[np.ones(17), days, np.cos(angle), np.sin(angle)]
    flatten = np.eye(17) - base @ np.linalg.pinv(base)

    def misfit(x):
        def bell(peak, spread):
            gaps = days[:, None] - peak - 365.25 * np.arange(-3, 3)
            return np.exp(-0.5 * (gaps / spread) ** 2).sum(axis=1) / spread

        moult, spread, mating = x
        dips = (
            bell(mating + 1.96 * spread, spread / 2) / 2
            - bell(mating, spread / 2) / 2
            - bell(moult, spread)
        )
        columns = np.c_[dips, bell(moult + 3.92 * spread, spread)]
        return optimize.nnls(flatten @ columns, flatten @ values)[1] ** 2

    theirs = optimize.differential_evolution(
        misfit, [(0, 365), (5, 70), (0, 365)], popsize=30, rng=1
    )
    series = pd.DataFrame({"date": SURVEYS, "catchability": values})
    ours = la.seasonal_catchability(series, la.seasonal_presets("male")["6"])
    assert ours.statistics["sum_sq"] <= theirs.fun * (1 + 1e-4)


def test_an_event_wraps_over_the_new_year_and_its_intervals_cover():
    dates = pd.date_range("2001-01-10", periods=50, freq="15D")
    days = (dates - pd.Timestamp("2001-01-01")).days.to_numpy()
    curve = 100 - 3000 * stats.norm.pdf(days[:, None], 360 + 365.25 * np.arange(-1, 3), 20).sum(
        axis=1
    )
    model, rng, held = (
        la.SeasonalModel("dip", [la.Event("moult")], trend=None),
        np.random.default_rng(1),
        [],
    )
    for _ in range(100):
        series = pd.DataFrame({"date": dates, "catchability": rng.normal(curve, 6)})
        fit = la.seasonal_catchability(series, model)
        rows = fit.unwrapped.query("event == 'moult'").reset_index()
        band = fit.predict(dates)
        assert_in_range(fit)
        truth = [360 if rows.estimate[0] > 180 else -5.25, 20, -3000]
        held.append(
            [
                *((rows.lower < truth) & (rows.upper > truth)),
                ((band.lower < curve) & (band.upper > curve)).mean(),
            ]
        )
    assert np.all(np.abs(np.mean(held, axis=0) - 0.94) <= 0.05)


def test_fits_are_reproducible_and_plot():
    first, second = (
        la.seasonal_catchability(males(), la.seasonal_presets("male")["4"]) for _ in "12"
    )
    pd.testing.assert_frame_equal(first.table, second.table)
    assert first.plot().axes[0].get_ylabel() == "Catchability (m² per pot)"


def test_two_stages_fit_the_baseline_alone_first():
    cycle = la.temperature_cycle(la.load("simulated_reserve_temperature"))
    model = la.seasonal_presets("male")["6"]
    plain = la.seasonal_catchability(males(), la.SeasonalModel("none"), temperature=cycle)
    staged, joint = (
        la.seasonal_catchability(males(), model, temperature=cycle, two_stage=t)
        for t in (True, False)
    )
    assert staged.estimate("wave") == pytest.approx(plain.estimate("wave"))
    assert joint.statistics["sum_sq"] < staged.statistics["sum_sq"] < plain.statistics["sum_sq"]


def test_ranking_warns_of_too_many_parameters():
    fits = [la.seasonal_catchability(males(), m) for m in la.seasonal_presets("male").values()][2:]
    ranking = la.rank_seasonal_models(fits).table
    np.testing.assert_allclose(
        ranking.aic, 17 * np.log(ranking.sum_sq / 17) + 2 * ranking.parameters
    )
    assert ranking.aicc.is_monotonic_increasing
    assert "there are enough points for the parameters" in {check.name for check in fits[0].failed}
    with pytest.raises(la.DataError, match="different data"):
        la.rank_seasonal_models([fits[0], la.seasonal_catchability(males()[1:], fits[-1].model)])


def test_a_dip_between_surveys_warns_of_negative_catchability():
    series = pd.DataFrame(
        {"date": pd.date_range("2001-01-01", periods=12, freq="MS"), "catchability": 50.0}
    )
    series.loc[[5, 6], "catchability"] = 5
    model = la.SeasonalModel("dip", [la.Event("moult", peak="16 June", spread=9)], wave=None)
    with pytest.warns(la.FitWarning, match="never negative"):
        la.seasonal_catchability(series, model)


def test_an_event_that_is_not_there_has_no_date():
    series = males().assign(catchability=lambda d: np.arange(17.0) % 2 + 5)
    unseen = la.SeasonalModel("x", [la.Event("moult", only_year=5)])
    assert np.isnan(la.seasonal_catchability(series, unseen).estimate("peak"))


def test_a_clear_dip_passes_every_check_and_is_dated_in_words():
    fit = la.seasonal_catchability(dipping(), DIP)
    assert not fit.failed
    assert re.search(r"“moult” is a dip about (19|2\d) July \(\d+ July to", str(fit.summary()))
    assert "lowest in July" in str(fit.summary())


@pytest.mark.parametrize("model", [DIP, la.seasonal_presets("male")["6"]])
def test_events_fitted_to_noise_are_not_findings(model):
    fits = [la.seasonal_catchability(dipping(0, "30D", 30, seed), model) for seed in range(30)]
    doubted = [fit for fit in fits if "every event stands out from noise" in failed(fit)]
    assert len(doubted) >= 28
    for fit in doubted:
        assert_in_range(fit)
        assert "does not establish any event" in str(fit.summary())
        assert fit.row("peak", event="moult")[["lower", "upper"]].tolist() == [0, 365.25]


@pytest.mark.parametrize("biological", [False, True])
def test_limits_stay_in_range_in_a_short_series(biological):
    for model in la.seasonal_presets("male", biological=biological).values():
        fit = la.seasonal_catchability(males(), model)
        assert_in_range(fit)
        band = fit.predict()
        assert (band.lower >= band.estimate.clip(None, 0)).all()
        assert not re.search("nan|—", str(fit.summary()))


def test_a_trend_is_not_called_a_seasonal_pattern():
    rising = dipping(0).assign(catchability=lambda d: d.catchability + d.index)
    text = str(la.seasonal_catchability(rising, la.SeasonalModel("baseline")).summary())
    assert "No seasonal pattern" in text and "highest" not in text


def test_a_fixed_date_has_no_interval_and_is_not_called_a_finding():
    model = la.SeasonalModel("dip", [la.Event("moult", peak="20 July", spread=20)])
    fit = la.seasonal_catchability(dipping(), model)
    assert np.isnan(fit.row("peak").lower)
    assert "about 20 July, a date that was fixed beforehand" in str(fit.summary())


def test_an_event_that_could_be_either_of_two_dips_is_not_dated():
    both = dipping(0)
    days = both.date.dt.day_of_year.to_numpy()[:, None]
    both["catchability"] -= 1000 * stats.norm.pdf(days, [100, 280], 6).sum(axis=1)
    model = la.SeasonalModel("dip", [la.Event("moult")], trend=None, wave=None)
    fit = la.seasonal_catchability(both, model)
    assert "no other timing fits as well" in failed(fit)
    assert "does not settle" in str(fit.summary())


def test_a_peak_in_the_closed_season_is_not_dated():
    series = dipping(0).query("not 160 < date.dt.day_of_year < 240").copy()
    series["catchability"] -= 8000 * stats.norm.pdf(series.date.dt.day_of_year, 200, 40)
    fit = la.seasonal_catchability(series, replace(DIP, wave=None))
    assert failed(fit) >= {"every parameter is determined"}
    assert "does not settle" in str(fit.summary())


def test_row_order_and_units_do_not_change_the_fit():
    series = dipping()
    other = series.sample(frac=1, random_state=0).eval("catchability = catchability * 1e-8")
    ours, theirs = (la.seasonal_catchability(table, DIP) for table in (series, other))
    for quantity, scale in (("peak", 1), ("spread", 1), ("amplitude", 1e-8)):
        np.testing.assert_allclose(
            theirs.rows(quantity).iloc[0, -4:].astype(float),
            ours.rows(quantity).iloc[0, -4:].astype(float) * scale,
            rtol=1e-3,
        )


@pytest.mark.parametrize(
    ("series", "check"),
    [
        (dipping().assign(Site=["north", "south", "east"] * 25), "no seasons, sites or stocks"),
        (pd.concat([dipping(), dipping(seed=1)]), "each date has one value"),
        (dipping().query("4 < date.dt.month < 11"), "the surveys span a year"),
    ],
)
def test_faults_of_design_fail_in_the_fit_the_ranking_and_the_quick_check(series, check):
    fit = la.seasonal_catchability(series, DIP)
    quick = failed_design_checks(fit.data, "catchability_series")
    for checks in (fit.failed, la.rank_seasonal_models([fit]).failed, quick):
        assert any(one.name.startswith(check) for one in checks)


def test_streaks_widen_the_intervals_and_monthly_means_cure_them():
    dates = pd.date_range("2001-01-01", periods=730)
    spells = np.convolve(np.random.default_rng(0).normal(size=739), np.ones(10), "valid")
    daily = pd.DataFrame({"date": dates, "catchability": 100 + spells})
    fit = la.seasonal_catchability(daily, DIP)
    assert failed(fit) >= {"the residuals do not run in streaks"}
    assert "does not establish any event" in str(fit.summary())
    monthly = daily.groupby(dates.to_period("M")).mean()
    assert not la.seasonal_catchability(monthly, la.SeasonalModel("baseline")).failed


def test_a_cycle_of_noise_is_not_trusted_with_the_wave():
    noise = dipping(0).assign(temperature=lambda d: d.catchability / 10)
    fit = la.seasonal_catchability(dipping(seed=1), DIP, temperature=la.temperature_cycle(noise))
    assert failed(fit) == {"a cycle stands out from noise"}


def test_two_stage_dates_may_be_a_list():
    fits = [
        la.seasonal_catchability(males(), DIP, two_stage=stage).estimate("level")
        for stage in (["1999-05-01", "1999-12-31"], ("1999-05-01", "1999-12-31"), True)
    ]
    assert fits[0] == fits[1] != fits[2]


def test_comparing_picks_a_sex_and_names_what_it_cannot_fit():
    series = la.load("simulated_reserve_catchability").query("date < '2000-01-01'")
    timing = la.moult_timing(la.load("simulated_moult_recaptures"))
    ranking = la.compare_seasonal_models(series, moult=timing)
    alone = la.seasonal_catchability(
        males()[:13], la.seasonal_presets("male", moult=timing.timing)["6"]
    )
    assert ranking.row(model="biological 6").sum_sq == pytest.approx(alone.statistics["sum_sq"])
    assert "(male)" in str(ranking.summary())
    assert "too short to fit free 2, free 3 and biological 2" in str(ranking.summary())
    assert ranking.best.model.name == ranking.table.model[0]
    assert ranking.plot().get_suptitle() == "Simulated data"
    assert "ΔAICc" in ranking.formatted().cells


def test_no_model_is_preferred_when_none_has_an_aicc():
    ranking = la.compare_seasonal_models(males()[::3])
    assert "every model has an AICc" in failed(ranking)
    assert "too short to rank" in str(ranking.summary())


def test_females_get_their_own_models_without_a_sex_column():
    ranking = la.compare_seasonal_models(males().drop(columns="sex"), sex="Female")
    assert "free 10" in set(ranking.table.model)


def test_an_empty_sex_column_does_not_block():
    assert not la.seasonal_catchability(dipping().assign(sex=None), DIP).failed


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: la.Event("a", peak="Smarch"), "not a day of the year"),
        (lambda: la.seasonal_catchability(males(), DIP, temperature=males()), "temperature_cycle"),
        (lambda: la.seasonal_catchability(males(), DIP, two_stage="1999-05-01"), "two dates"),
        (lambda: la.compare_seasonal_models(males(), sex="female"), "No row has the sex"),
        (lambda: la.compare_seasonal_models(males(), moult=(257, 22)), "moult_timing"),
        (lambda: la.rank_seasonal_models(la.seasonal_catchability(males(), DIP)), "a list"),
        (lambda: la.Event("a", peak=3, after="b"), "only one of"),
        (lambda: la.SeasonalModel("m", [la.Event("a", after="b")]), "List that one before it"),
        (lambda: la.SeasonalModel("m", [la.Event("a")] * 2), "is taken"),
        (
            lambda: la.seasonal_catchability(males()[:6], la.seasonal_presets("male")["6"]),
            "needs more points",
        ),
        (
            lambda: la.seasonal_catchability(
                la.load("simulated_reserve_catchability"), la.SeasonalModel("m")
            ),
            "both sexes",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(la.DataError, match=message):
        make()
