"""Tables as analysts meet them, and the remedies that the messages offer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from survey_tools import as_table, failed, least_deviance, random_surveys

import lobster_analysis as la
from lobster_analysis.lines import straight_line
from lobster_analysis.tables.design import failed_design_checks

ENDS = "every year has its first and last survey"
POOLED = "no seasons, sites or stocks are pooled"
SIZES = [1000, 2000, 1500]
NUMBERS = ["estimate", "lower", "upper"]


def exact(q=1e-3):
    """Three years of three surveys, in which 60%, 80% and 40% are taken."""
    removed = np.c_[SIZES] * np.outer([0.6, 0.8, 0.4], [0, 0.5, 1])
    table = as_table(np.round(q * 100 * (np.c_[SIZES] - removed)), 100, removed)
    return table.assign(survey=["pre", "mid", "post"] * 3, commercial_effort=table.removed**0.5)


def sizes(table, **options):
    return la.index_removal(table, **options).rows("abundance").estimate.tolist()


def read(tmp_path, table):
    table.to_csv(tmp_path / "surveys.csv", index=False)
    return la.read(tmp_path / "surveys.csv", "surveys")


def design_faults(table):
    return {check.name for check in failed_design_checks(table, "surveys")}


@pytest.mark.parametrize("name", ["maatsuyker_surveys", "port_davey_surveys"])
def test_the_studies_have_no_fault_of_design(name):
    assert not design_faults(la.load(name))


@pytest.mark.parametrize("column", ["site", "stock_id", "sex"])
def test_two_stocks_open_but_are_fitted_apart(tmp_path, column):
    east, west = exact(), exact(3e-3).eval("removed = removed / 2")
    both = pd.concat([east.assign(**{column: "east"}), west.assign(**{column: "west"})])
    table = read(tmp_path, both)
    assert design_faults(table) == {POOLED}
    with pytest.raises(la.DataError, match=f'"{column}".*analyse each on its own'):
        la.index_removal(table)
    assert sizes(table[table[column] == "west"]) == pytest.approx(np.divide(SIZES, 2))


def test_stocks_in_different_years_do_not_share_a_catchability_silently():
    fit = la.index_removal(exact().assign(reef=list("AAAAAABBB")))
    assert failed(fit) == {POOLED}
    assert "no usable estimate" in fit.summary().findings
    assert POOLED in failed(la.effort_regression(fit))
    assert not failed(la.index_removal(exact().assign(reef="A", season=list("ABC") * 3)))


def test_parts_of_one_survey_are_added_as_the_message_says():
    halves = pd.concat([exact(), exact(2e-3)], ignore_index=True)
    with pytest.raises(la.DataError, match="add up their catches and their pots.*removal once"):
        la.index_removal(halves)
    whole = halves.groupby(["year", "survey"], as_index=False).agg(
        {"catch": "sum", "effort": "sum", "removed": "first"}
    )
    assert sizes(whole) == pytest.approx(SIZES)


def test_a_lost_last_row_is_questioned_and_its_removal_restores_the_rate():
    assert failed(la.index_removal(exact().drop(5))) == {ENDS}
    assert design_faults(exact().drop(5)) == {ENDS}
    assert not failed(la.index_removal(exact().drop(4)))
    restored = la.index_removal(exact().assign(catch=lambda t: t.catch.drop(5)))
    assert restored.estimate("exploitation", year=2001) == pytest.approx(0.8)


def test_a_season_with_only_its_first_survey_has_no_exploitation_rate():
    fit = la.index_removal(exact().drop([7, 8]))
    assert fit.estimate("abundance", year=2002) == pytest.approx(1500)
    assert fit.row("exploitation", year=2002)[NUMBERS].isna().all()
    assert failed(fit) == {ENDS}


def test_a_lost_first_row_is_questioned():
    table = exact().drop(3)
    assert sizes(table) == pytest.approx(SIZES)
    table.loc[[4, 5], "removed"] -= 800
    assert failed(la.index_removal(table)) == {ENDS}


def test_calendar_years_in_place_of_seasons_are_questioned():
    table = exact().assign(year=lambda t: t.year + (t.survey != "pre"))
    assert "year in which it opened" in str(la.index_removal(table).summary())


def test_a_blank_removal_can_be_left_out_as_the_message_says():
    with pytest.raises(la.DataError, match="remove that row alone"):
        la.index_removal(exact().assign(removed=lambda t: t.removed.drop(4)))
    assert sizes(exact().drop(4)) == pytest.approx(SIZES)


def test_a_missing_effort_leads_to_catch_rates_and_not_to_bare_counts():
    table = exact()
    table.loc[2, ["catch", "effort"]] *= 2
    with pytest.raises(la.DataError, match="give every survey's catch_rate"):
        la.index_removal(table.assign(effort=table.effort.drop(0)))
    rates = table.eval("catch_rate = catch / effort").drop(columns=["catch", "effort"])
    assert sizes(rates) == pytest.approx(SIZES)
    assert "same number of pots" in str(la.index_removal(table.drop(columns="effort")).summary())


def test_a_zero_for_an_unknown_removal_is_questioned():
    table = exact().assign(removed=lambda t: t.removed * (t.year != 2001))
    fit = la.index_removal(table)
    assert "every year has a removal" in failed(fit)
    assert fit.row("exploitation", year=2001)[["lower", "upper"]].isna().all()
    assert sizes(table.drop([4, 5])) == pytest.approx(SIZES)


def test_removals_that_run_on_through_the_closed_season_are_questioned():
    table = exact().assign(removed=lambda t: t.removed + np.repeat([0, 650, 2300], 3))
    fit = la.index_removal(table)
    assert "removals start again each year" in failed(fit)
    assert "no usable estimate" in fit.summary().findings


@pytest.mark.parametrize("model", ["1q", "2q"])
def test_a_year_without_surveys_leaves_the_others_alone(model):
    table = la.load("port_davey_surveys").query("survey != 'mid'")
    blank = table.assign(catch_rate=table.catch_rate.where(table.year != 1997))
    with_year = la.index_removal(blank, model=model).table
    without = la.index_removal(table.query("year != 1997"), model=model).table
    kept = with_year[with_year.year.fillna(0) != 1997]
    np.testing.assert_allclose(kept[NUMBERS], without[NUMBERS], rtol=1e-4)


@pytest.mark.parametrize("model", ["annual", "1q", "2q"])
@pytest.mark.parametrize("landed", [950, 1200])
def test_the_catch_after_the_last_survey_bounds_the_stock(model, landed):
    table = exact().astype({"catch": float})
    table.loc[2, ["catch", "removed"]] = np.nan, landed
    fit = la.index_removal(table, model=model)
    assert fit.row("abundance", year=2000).lower == pytest.approx(landed)
    assert fit.row("exploitation", year=2000).upper == pytest.approx(1)
    assert ("some animals survive" in failed(fit)) == (landed > 1000)
    catch, effort, removed = table[["catch", "effort", "removed"]].T.to_numpy().reshape(3, 3, 3)
    data = np.nan_to_num(catch), effort * np.isfinite(catch), removed
    best = least_deviance(*data, model, np.random.default_rng(0))
    assert fit.statistics["deviance"] == pytest.approx(best, abs=1e-3)


def test_a_problem_year_never_falls_below_its_catch():
    surveys = la.load("maatsuyker_surveys")
    assert la.problem_year_abundance(surveys, year=1996).rows("abundance").lower.min() == 20277
    surveys.loc[8, "catch_rate"] = 0.3
    result = la.problem_year_abundance(surveys, year=1996)
    assert "the stock could supply the catch" in failed(result)
    assert "Trusting the pre survey, it could not be estimated" in str(result.summary())


def test_rates_that_fit_exactly_have_no_interval():
    rates = exact().eval("catch_rate = catch / effort").drop(columns=["catch", "effort"])
    fit = la.index_removal(rates)
    assert fit.table[["lower", "upper"]].isna().all(axis=None)
    assert "there are degrees of freedom left" in failed(fit)
    counted = la.index_removal(exact())
    assert (counted.table.upper > 1.05 * counted.table.lower).all()
    line = la.abundance_regression(counted)
    assert line.table.lower.isna().all()
    assert failed(line) == {"the points scatter about the line"}


def test_a_line_agrees_with_scipy_and_a_flat_one_has_no_p_value():
    x, y, used = np.arange(5.0), np.array([1, 3, 2, 5, 4.0]), la.Check("used", True, "")
    line = straight_line("y on x", x, y, used, 0.95)
    assert line.statistics["p_value"] == pytest.approx(stats.linregress(x, y).pvalue)
    assert line.plot().axes[0].get_xlabel() == "X"
    assert np.isnan(straight_line("y on x", x, 0 * y, used, 0.95).statistics["p_value"])


def test_units_reach_the_results(tmp_path):
    fit = la.index_removal(read(tmp_path, exact().rename(columns={"removed": "Removed (lb)"})))
    assert "1,500 lb" in str(fit.summary())
    assert "Catchability (catch rate ÷ lb)" in str(fit.formatted("catchability"))
    assert "(lb)" in str(la.removal_sensitivity(fit._surveys.table, errors=[1]).formatted())


@pytest.mark.parametrize("unit", ["kg/pot", "per 100 pots"])
def test_rates_that_are_not_animals_a_pot_are_not_taken_for_counts(tmp_path, unit):
    table = la.load("port_davey_surveys").query("survey != 'mid'")
    table = table.rename(columns={"catch_rate": f"catch_rate ({unit})"})
    small = table.assign(**{f"catch_rate ({unit})": table.iloc[:, 2] / 100})
    fits = [la.index_removal(read(tmp_path, t)).rows("abundance") for t in (table, small)]
    np.testing.assert_allclose(fits[0][NUMBERS], fits[1][NUMBERS], rtol=1e-5)
    with pytest.raises(la.DataError, match="needs counts"):
        la.index_removal(read(tmp_path, table), dispersion="poisson")


@pytest.mark.parametrize(("cell", "message"), [("ask Jo", "ask Jo"), (1, "falls during 2000")])
def test_a_faulty_fleet_effort_stops_only_the_analysis_that_needs_it(cell, message):
    table = exact().astype({"commercial_effort": object})
    table.loc[2, "commercial_effort"] = cell
    fit = la.index_removal(table)
    assert fit.estimate("abundance", year=2000) == pytest.approx(1000)
    with pytest.raises(la.DataError, match=message):
        la.effort_regression(fit)


@pytest.mark.parametrize("model", ["annual", "1q", "2q"])
def test_what_must_hold_for_sparse_and_broken_tables(model):
    rng = np.random.default_rng(5)
    for _ in range(8):
        catch, effort, removed = random_surveys(rng, surveys=3)
        table = as_table(catch * (rng.random(catch.shape) > 0.2), effort, removed)
        table.loc[rng.choice(12), "catch"] = np.nan
        table = table.drop(rng.choice(12))
        fit = la.index_removal(table, model=model)
        estimate, lower, upper = fit.table[NUMBERS].T.to_numpy()
        assert not ((lower > estimate) | (upper < estimate) | (lower == upper)).any()
        least = fit.rows("abundance").lower.to_numpy()
        assert not (least < table.groupby("year").removed.max()).any()
        assert "—" not in fit.summary().findings
