import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la
from lobster_analysis.assessment import Settings, project, reference_points, run_stock, yield_curve
from lobster_analysis.published.assessment import (
    half_year_catches,
    printed_parameters,
    printed_trials,
)

CATCHES = la.load("nz_cra45_half_years")
LIGHT = CATCHES.assign(legal_catch=CATCHES.legal_catch / 2, illegal_catch=20.0)
PRINTED = printed_parameters()


def internals(catches, parameters=PRINTED, **settings):
    solution = run_stock(catches, parameters, settings=Settings(**settings))._solution
    stock = solution.problem.stock
    return stock, *solution.at_centre[:2]


def test_the_half_year_table_is_derived_from_the_yearly_one():
    pd.testing.assert_frame_equal(CATCHES, half_year_catches(), check_dtype=False)


def test_growth_rows_sum_to_one_and_follow_the_increment():
    stock, life, _ = internals(LIGHT)
    np.testing.assert_allclose(life.growth.sum(axis=-1), 1)
    assert life.growth.min() >= 0
    mean = np.asarray(life.growth[:, 0] @ stock.sizes - stock.sizes)
    assert mean[1, 0, 10] == pytest.approx(0.043 * (86.2 - 51), abs=1e-3)
    assert mean[:, 2, 18] == pytest.approx([0.071 * (75.2 - 67), 0], abs=1e-3)


def test_the_unfished_stock_stays_put():
    _, _, past = internals(CATCHES.assign(legal_catch=0, illegal_catch=0))
    np.testing.assert_allclose(past.numbers[-1], past.numbers[0], rtol=1e-9, atol=1e-6)
    yearly_total = np.exp(14.87) / (1 - np.exp(-0.137 / 2))
    assert float(past.numbers[0, 0].sum()) == pytest.approx(yearly_total)


def test_the_catch_removed_is_the_catch_given():
    changing = LIGHT.assign(legal_size_male=np.where(LIGHT.year < 1970, 47, np.nan))
    stock, life, past = internals(changing, handling_mortality=0)
    vulnerable = past.numbers * life.vulnerability[stock.epoch] * stock.weight
    landed = (vulnerable * stock.legal).sum(axis=(2, 3)) * past.rates[..., 0]
    np.testing.assert_allclose(landed.ravel(), LIGHT.legal_catch, rtol=1e-8)
    lost = (past.numbers[-1, 1] - past.survivors / life.survival) * stock.weight
    assert float(lost.sum()) == pytest.approx(LIGHT.legal_catch.iloc[-1] + 20)
    assert stock.legal[0, 1, 0, 8] == 0.5
    assert not stock.legal[:, 0, 2].any()


def test_matches_a_plain_loop_with_a_burn_in():
    p, edges = PRINTED, np.arange(30.0, 93, 2)
    size = edges[:-1] + 1
    sexes, limit = ["male", "female", "female"], np.array([[54], [60], [60]])
    weight = np.array([0.00416 * size**2.935, *[0.013 * size**2.545] * 2]) / 1e6
    recruits = np.diff(stats.norm.cdf(edges, 32, 2)) / stats.norm.sf(30, 32, 2) * np.exp(14.87) / 2
    maturing = 1 / (1 + 19 ** ((52.8 - size) / 11.6))
    moults = {}
    for sex in sexes:
        target = size + np.maximum(
            p[f"growth_slope_{sex}"] * (size - p[f"zero_growth_size_{sex}"]), 0
        )
        moults[sex] = np.diff(
            stats.norm.cdf(np.r_[-np.inf, edges[1:-1], np.inf], target[:, None], 2)
        )
    numbers, biomass = np.zeros((3, 31)), []
    unfished = [(1900, i % 2, 0, 0) for i in range(400)]
    for year, season, legal_catch, illegal in unfished + list(
        zip(LIGHT.year, LIGHT.index % 2, LIGHT.legal_catch, LIGHT.illegal_catch, strict=True)
    ):
        for stage, sex in enumerate(sexes):
            moulting = (size < p[f"max_size_two_moults_{sex}"]) | (season == (sex == "male"))
            numbers[stage] = numbers[stage] * moulting @ moults[sex] + numbers[stage] * ~moulting
        numbers[:2] += recruits
        numbers[1:] += np.outer([-1, 1], numbers[1] * maturing)
        biomass.append((numbers * weight * (size > limit)).sum())
        left = [
            [p[f"selectivity_left_{sex}_{'before' if year < 1993 else 'from'}_1993"]]
            for sex in sexes
        ]
        caught = np.exp(-((size - limit) ** 2) / 2 / np.where(size < limit, left, 9999))
        caught *= [[[1], [0.372], [0.368]], [[1], [0.827], [0.827]]][season]
        legal = (size > limit) * np.array([[1], [1], [season]])
        mass = numbers * caught * weight
        rate = legal_catch / max((mass * legal).sum(), 1e-9)
        numbers *= np.exp(-0.137 / 2) * (
            1 - caught * (rate * np.where(legal, 1, 0.1) + illegal / mass.sum())
        )
    # The package blurs the two-moult threshold and the corner of the growth line.
    np.testing.assert_allclose(
        run_stock(LIGHT, p).rows("biomass").estimate, biomass[400::2], rtol=3e-3
    )


def test_catches_that_the_stock_could_not_supply_fail_a_check():
    assert not run_stock(LIGHT, PRINTED).failed
    with pytest.warns(la.FitWarning, match="could have supported the catches"):
        run = run_stock(CATCHES.assign(legal_catch=CATCHES.legal_catch * 1000), PRINTED)
    assert (run.rows("biomass").estimate > 0).all()


def test_msy_can_be_sustained_and_no_more():
    def run_for_centuries(tonnes):
        years = pd.DataFrame(
            {"year": np.repeat(range(2000, 2400), 2), "season": ["aw", "ss"] * 400}
        )
        return run_stock(years.assign(legal_catch=tonnes * np.tile([0.3, 0.7], 400)), PRINTED)

    msy = reference_points(run_for_centuries(950)).estimate("msy")
    assert not run_for_centuries(0.99 * msy).failed
    assert run_for_centuries(1.02 * msy).failed


@pytest.mark.parametrize("column", ["nsn_mode", "nsn_median", "cra45_mode", "cra45_median"])
def test_the_printed_rates_lie_on_the_flat_top_of_our_yield_curve(column):
    run = run_stock(LIGHT, printed_parameters(column))
    printed = la.load("nz_published_parameters").set_index("parameter")[column].umsy
    curve = yield_curve(run, rates=[printed, *np.linspace(0.1, 0.8, 71)], seasons=(1, 1)).table
    assert curve["yield"][0] > 0.987 * curve["yield"].max()


@pytest.mark.parametrize(("column", "summer"), [("cra45_mode", 2 / 3), ("nsn_mode", 0.94)])
def test_the_printed_rate_and_biomass_are_one_point_of_our_model(column, summer):
    printed = la.load("nz_published_parameters").set_index("parameter")[column]
    rates = [0, printed.umsy, *np.linspace(0.1, 0.8, 36)]
    run = run_stock(LIGHT, printed_parameters(column))
    curve = yield_curve(run, rates=rates, seasons=(1, summer)).table
    share = printed.b1999_over_b0 / printed.b1999_over_bmsy
    assert curve.biomass[1] / curve.biomass[0] == pytest.approx(share, abs=0.005)
    assert 0.98 < curve["yield"][1] / curve["yield"].max() < 0.99
    winter = yield_curve(run, rates=rates, seasons=(1, 0.15)).table
    best = winter.loc[winter["yield"].idxmax()]
    assert best.biomass / curve.biomass[0] > share - 0.01
    assert best.rate > 2 * printed.umsy


def test_the_printed_trials():
    rows = printed_trials().table.query("stock == 'CRA 4/5'").set_index("trial")
    # The text gives exploitation of about 10% without lengths, against 27% in the base case.
    assert 0.272 / rows.relative_stock["No lengths"] == pytest.approx(0.1, abs=0.015)
    assert rows.umsy["Prior weight 10"] == 0.8
    assert rows.msy.drop(["No lengths", "Prior weight 10"]).dropna().between(950, 1105).all()
    assert rows.b0["Base"] == pytest.approx(
        reference_points(run_stock(LIGHT, PRINTED)).estimate("b0")
    )


def test_a_projection_without_variation_continues_the_history():
    steady = Settings(recruitment_sd=1e-9)
    last = LIGHT.tail(2)
    longer = pd.concat([LIGHT, *(last.assign(year=year) for year in range(1997, 2003))])
    ahead = project(run_stock(LIGHT, PRINTED, settings=steady), rng=1)
    expected = run_stock(longer, PRINTED).rows("biomass").estimate.tail(6)
    np.testing.assert_allclose(ahead.rows("biomass").estimate, expected, rtol=1e-6)
    assert (
        project(run_stock(LIGHT, PRINTED), catch=5000, rng=1).statistics["chance_of_shortfall"] == 1
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: run_stock(LIGHT.drop(index=5), PRINTED), "1947 lacks a season"),
        (
            lambda: run_stock(LIGHT, PRINTED | {"natural_mortallity": 0.1}),
            'Did you mean "natural_mortality"',
        ),
        (lambda: run_stock(LIGHT, PRINTED | {"natural_mortality": 12}), "from 0.01 to 0.7"),
        (lambda: run_stock(LIGHT, {}), "needs a value for ln_mean_recruitment"),
        (lambda: Settings(legal_size_male=110), "outside the size classes"),
        (lambda: Settings(handling_mortality=10), "from 0 to 1"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(la.DataError, match=message):
        make()
