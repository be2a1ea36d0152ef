import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import lobster_analysis as la
from lobster_analysis.simulated.fleet import STOCK, logbook
from lobster_analysis.tables.design import failed_design_checks
from lobster_analysis.tables.reader import read_file
from lobster_analysis.tables.schema import ReadOptions

BOOK = la.load("simulated_logbook")
TRUTH = STOCK / np.exp(np.log(STOCK).mean())
CALENDAR = BOOK.assign(year=BOOK.year + (BOOK.month < 4))
LATE = BOOK.year > 1991


def index(table, quantity="index", **options):
    return la.standardise_cpue(table, **options).rows(quantity).estimate.to_numpy()


def failed(fit):
    return [check.name for check in fit.failed]


def test_it_recovers_a_decline_that_the_raw_rate_hides():
    fit = la.standardise_cpue(logbook(np.random.default_rng(1), 20_000, 100, luck=0))
    assert fit.rows("index").estimate.to_numpy() == pytest.approx(TRUTH, rel=0.04)
    assert fit.statistics["raw_change"] > 0.9
    assert not fit.failed
    assert ": a fall." in str(fit.summary()) and "area moved the index most" in str(fit.summary())


def test_it_agrees_with_statsmodels():
    formula = "catch ~ 0 + C(year) + C(month) + area + C(vessel)"
    glm = smf.glm(formula, BOOK, exposure=BOOK.effort, family=sm.families.Poisson())
    theirs = glm.fit(cov_type="cluster", cov_kwds={"groups": BOOK.vessel})
    centred = theirs.t_test((np.eye(10) - 0.1) @ np.eye(10, len(theirs.params)))
    ours = la.standardise_cpue(BOOK, adjust_for=["month", "area", "vessel"]).rows("index")
    assert ours.estimate.to_numpy() == pytest.approx(np.exp(centred.effect), rel=1e-6)
    assert np.mean(ours.std_error / ours.estimate / centred.sd) == pytest.approx(1, abs=0.1)


def test_the_adjustments_turn_total_catch_over_effort_into_the_index():
    fit, totals = la.standardise_cpue(BOOK), BOOK.groupby("year")[["catch", "effort"]].sum()
    raw = totals.catch / totals.effort
    raw = (raw / np.exp(np.log(raw).mean())).to_numpy()
    assert fit.rows("raw_index").estimate.to_numpy() == pytest.approx(raw)
    assert index(BOOK[["year", "catch", "effort"]]) == pytest.approx(raw)
    assert index(BOOK, adjust_for="month") == pytest.approx(raw * fit.adjustments.month.to_numpy())
    assert index(BOOK) == pytest.approx(raw * fit.adjustments.prod(axis=1).to_numpy())


@pytest.mark.parametrize(("vessels", "luck"), [(15, 0), (15, 0.3), (3, 0.3)])
def test_intervals_cover_when_a_vessels_catches_are_correlated(vessels, luck):
    rng = np.random.default_rng(2)
    tables = (logbook(rng, 600, vessels, luck).drop(columns="depth") for _ in range(40))
    rows = pd.concat(la.standardise_cpue(table).rows("index") for table in tables)
    truth = np.tile(TRUTH, 40)
    depth = (4 + 0.25 * np.arange(10)) ** 0.3  # not adjusted for, so part of what is estimated
    truth *= np.tile(depth / np.exp(np.log(depth).mean()), 40)
    assert 0.92 <= np.mean((rows.lower < truth) & (truth < rows.upper)) <= 0.99


def test_repeating_a_trips_records_does_not_narrow_the_intervals():
    once = BOOK.drop(columns="vessel").assign(trip=BOOK.index)
    a, b = (la.standardise_cpue(table) for table in (once, pd.concat([once] * 4)))
    assert (b.table.std_error / a.table.std_error).mean() > 0.9  # 0.5 if records counted singly
    assert "take trips as independent" in str(b.summary())


def test_order_units_and_labels_change_nothing():
    other = BOOK.sample(frac=1, random_state=1).assign(
        catch=lambda d: d.catch / 1e3,
        effort=lambda d: d.effort * 24,
        depth=lambda d: d.depth / 1.83,
        vessel=lambda d: "FV " + d.vessel.astype(str),
    )
    a, b = (la.standardise_cpue(table).table for table in (BOOK, other))
    pd.testing.assert_frame_equal(a, b, rtol=1e-4)


def test_zero_catches_count():
    rng = np.random.default_rng(3)
    table = logbook(rng, 20_000, luck=0)
    table["catch"] *= rng.random(len(table)) < np.where(table.year > 1991, 0.3, 0.6)
    ratio = index(table) / TRUTH
    assert ratio[5:].mean() / ratio[:5].mean() == pytest.approx(0.5, rel=0.08)


@pytest.mark.parametrize(
    ("factor", "values"),
    [
        ("area", np.where(LATE, "south", "north")),
        ("area", np.where(LATE | (BOOK.index % 100 == 0), "south", "north")),
        ("vessel", BOOK.vessel + 100 * (BOOK.year == 1996)),
        ("depth", 5.0 * (BOOK.year - 1980) + BOOK.depth / 30),
    ],
)
def test_a_confounded_factor_gives_no_index(factor, values):
    table = BOOK.assign(**{factor: values})
    with pytest.warns(la.FitWarning, match=f"confounded with {factor}:"):
        fit = la.standardise_cpue(table)
    assert fit.rows("index").iloc[:, -4:].isna().all(axis=None)
    assert fit.rows("raw_index").estimate.notna().all()
    assert "%" not in str(fit.summary())
    assert failed_design_checks(table, "logbook") == list(fit.failed)
    with pytest.raises(la.DataError, match="needs an index"):
        fit.catch_rates(season="aw")


def test_the_year_that_stands_apart_is_named_and_can_be_left_out():
    table = BOOK.assign(vessel=BOOK.vessel + 100 * (BOOK.year == 1996))
    assert "the fishing in 1996 has" in la.standardise_cpue(table).failed[0].remedy
    assert not la.standardise_cpue(table.query("year < 1996")).failed


def test_turnover_and_factors_that_repeat_each_other_are_not_confounding():
    turnover = BOOK.assign(vessel=100 * BOOK.vessel + (BOOK.year + BOOK.vessel) // 4)
    assert not la.standardise_cpue(turnover).failed
    twice = la.standardise_cpue(BOOK.assign(zone=BOOK.area), adjust_for=["area", "zone"])
    assert not twice.failed
    assert twice.rows("index").estimate.to_numpy() == pytest.approx(index(BOOK, adjust_for="area"))


def test_a_vessel_or_year_with_no_catch():
    fit = la.standardise_cpue(BOOK.assign(catch=BOOK.catch * (BOOK.vessel != 3)))
    assert fit.rows("index").estimate.to_numpy() == pytest.approx(index(BOOK[BOOK.vessel != 3]))
    assert "ever caught for vessel 3" in str(fit.summary()) and not fit.failed
    fit = la.standardise_cpue(BOOK.assign(catch=BOOK.catch * (BOOK.year != 1990)))
    assert failed(fit) == ["every period has a catch and its effort"]
    assert np.isnan(fit.estimate("index", year=1990))
    gap = la.standardise_cpue(BOOK[BOOK.year != 1990])
    assert "no records for 1990" in str(gap.summary())
    assert gap.rows("index").estimate.tolist() == fit.rows("index").estimate.dropna().tolist()


@pytest.mark.parametrize("column", ["effort", "depth", "area", "vessel", "month"])
def test_blanks_are_left_out_and_counted(column):
    blank = BOOK.index % 50 == 0
    fit = la.standardise_cpue(BOOK.assign(**{column: BOOK[column].mask(blank)}))
    assert fit.rows("index").estimate.to_numpy() == pytest.approx(index(BOOK[~blank]))
    assert f"Blanks in {column} left out 30 of" in str(fit.summary()) and not fit.failed
    many = BOOK.assign(**{column: BOOK[column].mask(LATE & (BOOK.index % 2 == 0))})
    assert failed(la.standardise_cpue(many)) == ["most records are complete"]


@pytest.mark.parametrize(
    ("table", "check"),
    [
        (BOOK.assign(catch=BOOK.catch / np.where(BOOK.year == 1990, 1e3, 1)), "on one scale"),
        (BOOK.assign(catch=BOOK.catch.mask(BOOK.index == 7, 20_000)), "on one scale"),
        (BOOK.assign(species=BOOK.index % 2), "pooled"),
        (BOOK.groupby("year", as_index=False)[["catch", "effort"]].sum(), "own scatter"),
    ],
)
def test_doubtful_records_fail_a_check(table, check):
    (name,) = failed(la.standardise_cpue(table))
    assert check in name


def test_depths_at_which_nothing_lives_do_not_upset_the_index():
    table = logbook(np.random.default_rng(6), 10_000, luck=0)
    table["catch"] *= table.depth < 35
    fit = la.standardise_cpue(table, adjust_for=["Month", "Area", "Vessel", "Depth"])
    assert fit.rows("index").estimate.to_numpy() == pytest.approx(TRUTH, rel=0.08)
    assert not fit.failed and (fit.table.upper < 1.5 * fit.table.lower).all()


def test_depth_may_be_bands_and_blocks_nothing_when_unused():
    bands = BOOK.assign(depth=np.where(BOOK.depth > 30, "deep", "shallow"))
    assert index(bands) == pytest.approx(index(bands.assign(depth=1.0 * (BOOK.depth > 30))))
    coded = BOOK.assign(depth=BOOK.depth.mask(BOOK.index == 7, -9999))
    assert index(coded, adjust_for="area") == pytest.approx(index(BOOK, adjust_for="area"))
    with pytest.raises(la.DataError, match='row 7, column "depth".*code'):
        index(coded)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (BOOK, {"adjust_for": ["vesel"]}, 'Did you mean "vessel"'),
        (BOOK, {"adjust_for": ["year"]}, "not year"),
        (BOOK, {"per": "month"}, "half_year"),
        (BOOK, {"per": "half_year"}, "year_starts=1"),
        (BOOK.drop(columns="month"), {"per": "half_year", "year_starts": 1}, 'column "month"'),
        (BOOK.drop(columns="area"), {"adjust_for": "area"}, 'no column "area"'),
        (BOOK.query("year == 1990"), {}, "at least two years"),
        (BOOK.assign(catch=0), {}, "at least two years"),
        (BOOK.assign(effort=BOOK.effort.mask(BOOK.index == 7, 0)), {}, "catch but no effort"),
        (BOOK.assign(catch=BOOK.catch.mask(BOOK.index == 7)), {}, "Write 0 only if"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(la.DataError, match=message):
        la.standardise_cpue(table, **options)


def test_january_to_march_end_the_spring_summer_of_the_year_before():
    fit = la.standardise_cpue(BOOK, per="half_year", year_starts=4)
    november = CALENDAR.assign(year=CALENDAR.year - (CALENDAR.month < 11))
    for table, month in ((CALENDAR, 1), (november, 11)):
        same = la.standardise_cpue(table, per="half_year", year_starts=month)
        pd.testing.assert_frame_equal(same.table, fit.table)
    february = (CALENDAR.year == 1991) & (CALENDAR.month == 2)
    boosted = CALENDAR.assign(catch=CALENDAR.catch * (1 + 3 * february))
    moved = index(boosted, per="half_year", year_starts=1) / fit.rows("index").estimate
    assert fit.rows("index").loc[moved.idxmax(), ["year", "season"]].tolist() == [
        1990,
        "spring_summer",
    ]
    assert not fit.failed


def test_a_half_yearly_index_ignores_a_shift_between_months_and_keeps_the_seasons_apart():
    table = logbook(np.random.default_rng(4), 40_000, luck=0)
    table = table[~((table.year > 1991) & table.month.isin([10, 11, 12, 8, 9]))]
    ratio = index(table, per="half_year", year_starts=4).reshape(10, 2) / TRUTH[:, None]
    assert ratio / ratio.mean(axis=0) == pytest.approx(1, abs=0.08)
    assert ratio[:, 1].mean() > 1.2 * ratio[:, 0].mean()


def test_the_index_becomes_a_catch_rates_table():
    halves, yearly = (
        la.standardise_cpue(BOOK, per=p, year_starts=4) for p in ("half_year", "year")
    )
    rows, rates = halves.rows("index"), halves.catch_rates(extra_error=0.1)
    assert rates.log_error.to_numpy() == pytest.approx(
        np.hypot(rows.std_error / rows.estimate, 0.1)
    )
    assert set(yearly.catch_rates(season="spring_summer").season) == {"spring_summer"}
    with pytest.raises(la.DataError, match="half-years"):
        yearly.catch_rates()


@pytest.mark.slow
def test_the_assessment_follows_the_index():
    from simulated_stock import SEEN, fit_to

    rng, true = np.random.default_rng(5), SEEN["catch_rates"]
    table = true.loc[true.index.repeat(60), ["year"]].assign(effort=50)
    month = rng.integers(6, size=len(table)) + 4 + 6 * (true.season != "autumn_winter").repeat(60)
    table = table.assign(month=(month - 1) % 12 + 1, year=table.year + (month > 12))
    table["area"] = rng.random(len(table)) < (table.year - 1977) / 22
    table["catch"] = rng.poisson(50 * true.catch_rate.repeat(60) * (1 + table.area))
    rates = la.standardise_cpue(table, per="half_year", year_starts=1).catch_rates(extra_error=0.15)
    assert rates[["year", "season"]].equals(true[["year", "season"]])
    assert np.log(rates.catch_rate / true.catch_rate).std() < 0.04
    biomass = fit_to(SEEN | {"catch_rates": rates}, draws=0).rows("vulnerable_biomass")
    both = biomass.merge(rates, on=["year", "season"])
    assert np.corrcoef(both.estimate, both.catch_rate)[0, 1] > 0.8


def test_monthly_totals_go_into_fishery_catchability():
    totals = la.monthly_totals(BOOK, exploitation=0.5, year_starts=4)
    shuffled = CALENDAR.sample(frac=1, random_state=1)
    same = la.monthly_totals(shuffled, exploitation=0.5, year_starts=1, season_opens=4)
    pd.testing.assert_frame_equal(same, totals)
    fit, season = la.fishery_catchability(totals), BOOK.query("year == 1990")
    april = season.query("month == 4")
    stock = season.catch.sum() / 0.5 - april.catch.sum() / 2
    expected = april.catch.sum() / april.effort.sum() / stock
    assert fit.estimate("catchability", year=1990, month=4) == pytest.approx(expected)
    assert not fit.failed and " kg" in str(fit.summary()) and "Simulated" in str(fit.summary())


def test_monthly_totals_lose_no_catch_and_invent_no_month():
    table = pd.DataFrame({"year": 2000, "month": [4, 4, 5, 7], "catch": [30, 60, 5, 0]})
    table["effort"] = [10, None, None, 0]
    totals = la.monthly_totals(table, exploitation={2000: 0.4}, year_starts=4)
    assert totals.catch.tolist() == [90, 5, 0]
    assert totals.effort.tolist() == pytest.approx([30, np.nan, 0], nan_ok=True)
    assert "each season's months follow one another" in failed(la.fishery_catchability(totals))
    for change, rate, message in (
        ({"month": [4, None, 5, 7]}, 0.4, 'row 1, column "month"'),
        ({"species": list("abab")}, 0.4, "separates stocks"),
        ({}, {1999: 0.4}, "for some of 2000"),
        ({}, 40, "65% is 0.65"),
    ):
        with pytest.raises(la.DataError, match=message):
            la.monthly_totals(table.assign(**change), exploitation=rate, year_starts=4)


@pytest.mark.parametrize(
    ("others", "layout"),
    [
        ("year", "depletion"),
        ("year,week", "depletion"),
        ("year,area", "depletion"),
        ("year,week,area,depth", "depletion"),
        ("year,day,vessel", "depletion"),
        ("month,vessel,area,week", "depletion"),
        ("year,month,exploitation", "monthly_fishery"),
        ("year,month,area,vessel,exploitation", "monthly_fishery"),
        ("year,vessel", "logbook"),
        ("Year,Month,Depth (m)", "logbook"),
        ("year,month,day,area,vessel", "logbook"),
    ],
)
def test_other_tables_of_catch_and_effort_are_not_taken_for_logbooks(tmp_path, others, layout):
    cells = ["2000" if name.lower() == "year" else "1" for name in others.split(",")]
    (tmp_path / "mine.csv").write_text(f"{others},catch,effort\n{','.join(cells)},5,2\n")
    read_file(tmp_path / "mine.csv", None, ReadOptions(), how := {})
    assert how["layout"] == layout


@pytest.mark.parametrize(
    "options", [{}, {"adjust_for": []}, {"per": "half_year", "year_starts": 4}]
)
@pytest.mark.parametrize("table", [BOOK, BOOK.assign(area=BOOK.year)])
def test_every_picture_and_table_can_be_drawn(table, options):
    fit = la.standardise_cpue(table, **options)
    assert fit.kinds[:2] == ("index", "influence") and "Raw index" in str(fit.formatted())
    for kind in fit.kinds:
        assert fit.plot(kind).axes
    plt.close("all")
