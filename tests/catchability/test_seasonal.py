import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lobster_analysis as la
from lobster_analysis.catchability.dates import day_of_year
from lobster_analysis.published.curves import published_curve
from lobster_analysis.simulated.reserve import SURVEYS

PRESETS = [
    pytest.param(model, id=f"{group} {model.name}")
    for group, biological in [(g, b) for g in ("male", "female") for b in (False, True)]
    + [("area 8", False), ("area 5", False)]
    for model in la.seasonal_presets(group, biological=biological).values()
]


def males():
    return la.load("simulated_reserve_catchability").query("sex == 'male'")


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
        rows, band = fit.rows(event="moult"), fit.predict(dates)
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
    assert first.plot().axes[0].get_ylabel() == "Catchability"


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


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: la.Event("a", peak="Smarch"), "not a day of the year"),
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
