from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cra5 import cra5_tables
from simulated_stock import CATCHES, FIXED, SEEN, SETTINGS, bundled_fit, failed, fit_to

import lobster_analysis as la
from lobster_analysis.assessment import Settings, project, reference_points
from lobster_analysis.assessment.fitting import LAYOUTS
from lobster_analysis.cli import main
from lobster_analysis.tables import validate
from lobster_analysis.tables.design import failed_design_checks
from lobster_analysis.tables.layouts.stock import size_checks

TABLES = SEEN | {"catches": CATCHES}
RATES, LENGTHS, TAGS = SEEN["catch_rates"], SEEN["lengths"], SEEN["tags"]
POOLED = "not_pooled"


def cautions(name, table, settings=SETTINGS):
    layout = LAYOUTS.get(name, "stock_catches")
    table = validate(table, layout)
    checks = [*failed_design_checks(table, layout), *size_checks({name: table}, settings.edges)]
    return " ".join(check.remedy for check in checks if not check.passed)


def rebinned(size):
    keys = ["year", "season", "stage", "size", "effective_sample"]
    return LENGTHS.assign(size=size).groupby(keys, as_index=False)["count"].sum()


def spread_over(step):
    """The same animals, measured to another step."""
    each = LENGTHS.loc[LENGTHS.index.repeat(LENGTHS["count"])].reset_index(drop=True)
    exact = each["size"] + np.random.default_rng(1).uniform(-1, 1, len(each))
    each["size"] = 30 + (exact - 30) // step * step
    return each.groupby(["year", "season", "stage", "size"]).size().reset_index(name="count")


def biomass(fit):
    return fit.estimate("biomass", year=1996)


def test_clean_tables_draw_no_caution():
    assert not bundled_fit().failed
    assert not any(cautions(*item) for item in TABLES.items())
    assert not any(cautions("lengths", spread_over(step)) for step in (0.1, 0.5, 1))


def test_cra5_draws_no_caution(outside):
    catches, seen = cra5_tables(outside)
    assert not any(cautions(*item) for item in (seen | {"catches": catches}).items())


@pytest.mark.parametrize("name", TABLES)
def test_an_area_column_is_never_pooled_silently(name):
    table = TABLES[name]
    spliced = table.assign(area=np.where(table.index < len(table) / 2, "North", "South"))
    assert 'column "area" (North and South)' in cautions(name, spliced)
    assert not cautions(name, table.assign(area="North"))
    if name != "tags":
        with pytest.raises(la.DataError, match='"stock": rows repeat because'):
            cautions(name, pd.concat([table.assign(stock="A"), table.assign(stock="B")]))


def test_tables_from_different_areas_are_noticed_and_the_advice_says_so():
    fit = fit_to(SEEN | {"tags": TAGS.assign(area="B")}, CATCHES.assign(area="A"), draws=0)
    for result in (fit, reference_points(fit), project(fit, rng=1)):
        assert POOLED in failed(result)


def with_catch(where, factor):
    return CATCHES.assign(legal_catch=CATCHES.legal_catch * np.where(where, factor, 1))


FULLEST = LENGTHS.query("year == 1990 and stage == 'male'")["count"].idxmax()


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("catches", with_catch(CATCHES.index == 103, 0), "0 in spring-summer 1996"),
        ("catches", CATCHES.query("year >= 1979"), "already at full size in 1979"),
        ("catches", with_catch(True, 1000), "hard to believe as tonnes"),
        ("catches", with_catch(CATCHES.index == 0, 700), "autumn-winter 1945 is hard"),
        ("catches", CATCHES.assign(legal_size_male=5.4), "name their unit"),
        ("catch_rates", RATES.assign(source=RATES.year > 1988), "one scale"),
        ("lengths", LENGTHS.query("stage == 'male'"), "immature females in autumn-winter"),
        ("lengths", LENGTHS.query("stage != 'mature_female' or season > 'b'"), "for mature fem"),
        ("lengths", LENGTHS.query("stage == 'male' or year != 1990"), "one sex in autumn-w"),
        ("lengths", LENGTHS.drop(index=FULLEST), "1990 the lengths skip a size"),
        ("lengths", spread_over(1).query("size != 55"), "steps of 1 mm"),
        ("lengths", rebinned(LENGTHS["size"].clip(upper=65)), "set classes to 18"),
        ("lengths", LENGTHS.assign(size=LENGTHS["size"] + 50), "in the last class"),
        ("tags", TAGS.eval("release_size = release_size / 10"), "their units"),
        (
            "tags",
            TAGS.assign(release_size=5.2, recapture_size=5.5),
            "name their unit in the heading",
        ),
    ],
)
def test_faults_of_design_are_named(name, table, message):
    assert message in cautions(name, table)
    assert message in cautions(name, table.sample(frac=1, random_state=1))


def test_a_closed_season_and_stated_zeros_are_accepted():
    assert not cautions("catches", with_catch(CATCHES.season == "autumn_winter", 0))
    assert not cautions(
        "lengths", LENGTHS.assign(count=LENGTHS["count"] * (LENGTHS.stage == "male"))
    )


def test_lobster_check_gives_the_cautions(tmp_path, capsys):
    CATCHES.query("year >= 1979").to_csv(tmp_path / "landings.csv", index=False)
    main(["check", str(tmp_path)])
    assert "already at full size in 1979" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("catches", CATCHES.query("year != 1960"), "1960 lacks both seasons.*best estimate"),
        ("catches", CATCHES.query("season < 'b'"), "split it between the seasons"),
        ("catches", with_catch(CATCHES.index == 9, np.nan), "best estimate: 0 means"),
        ("lengths", LENGTHS.assign(count=LENGTHS["count"].shift()), "leave out the whole sample"),
    ],
)
def test_no_remedy_invents_a_zero(name, table, message):
    with pytest.raises(la.DataError, match=message):
        cautions(name, table)


@pytest.mark.parametrize("step", [25.4 / 16, 3, 4, 5, 10])
def test_classes_that_do_not_nest_in_the_models_are_refused(step):
    with pytest.raises(la.DataError, match=f'"size": it comes in steps of {step:.3g} mm'):
        fit_to(SEEN | {"lengths": spread_over(step)})


def test_finer_classes_are_added_up():
    finer = fit_to(SEEN | {"lengths": spread_over(1).assign(effective_sample=400)}, draws=0)
    assert finer.parameters == pytest.approx(bundled_fit().parameters, rel=1e-4, abs=1e-4)


def test_coarse_classes_are_fitted_once_the_model_matches_them():
    seen = SEEN | {"lengths": rebinned(32 + (LENGTHS["size"] - 30) // 4 * 4)}
    right = fit_to(seen, settings=replace(SETTINGS, class_width=4, classes=16), draws=0)
    assert not failed(right) & {"even_classes", "sizes_in_classes"}
    assert biomass(right) == pytest.approx(biomass(bundled_fit()), rel=0.1)


def test_a_pooled_last_class_is_cured_by_its_remedy():
    seen = SEEN | {"lengths": rebinned(LENGTHS["size"].clip(upper=69))}
    assert "set classes to 20" in cautions("lengths", seen["lengths"])
    cured = fit_to(seen, settings=replace(SETTINGS, classes=20), draws=0)
    assert not cured.failed
    assert biomass(cured) == pytest.approx(biomass(bundled_fit()), rel=0.1)


def test_leaving_out_whole_samples_and_index_rows_is_safe():
    seen = SEEN | {"lengths": LENGTHS.query("year != 1990"), "catch_rates": RATES.drop(index=7)}
    assert biomass(fit_to(seen, draws=0)) == pytest.approx(biomass(bundled_fit()), rel=0.05)


def test_other_units_and_row_order_give_the_same_fit(tmp_path):
    def reread(name, **columns):
        table = TABLES[name].sample(frac=1, random_state=1)
        for column, (unit, size) in columns.items():
            table[f"{column} ({unit})"] = table.pop(column) / size
        table.to_csv(tmp_path / "table.csv", index=False)
        return la.read(tmp_path / "table.csv", LAYOUTS.get(name, "stock_catches"))

    seen = {
        "catch_rates": reread(
            "catch_rates", catch_rate=("lb per pot", 0.45), log_error=("%", 0.01)
        ),
        "lengths": reread("lengths", size=("inches", 25.4)),
        "tags": reread("tags", release_size=("cm", 10), recapture_size=("in", 25.4)),
        "settlement": reread("settlement"),
    }
    catches = reread("catches", legal_catch=("kg", 1e-3), illegal_catch=("lb", 0.45359237e-3))
    fit = fit_to(seen, catches)
    assert not fit.failed
    assert "converted from kg to t" in str(reference_points(fit).summary())
    pd.testing.assert_frame_equal(fit.table[:1], bundled_fit().table[:1], rtol=0.01)
    np.testing.assert_allclose(fit.table.estimate, bundled_fit().table.estimate, rtol=1e-3)


def test_lower_bounds_rounded_in_inches_stay_in_their_classes():
    inches = ((LENGTHS["size"] - 1) / 25.4).round(3)
    assert not cautions("lengths", LENGTHS.assign(size=inches).rename(columns={"size": "size_in"}))


def test_sizes_in_unnamed_centimetres_are_refused_with_the_cure():
    with pytest.raises(la.DataError, match=r'as in "size \(cm\)"'):
        fit_to(SEEN | {"lengths": LENGTHS.eval("size = size / 10")})
    with pytest.raises(la.DataError, match="30 to 92 mm"):
        Settings(legal_size_male=5.4)


def test_catches_of_zero_give_the_stock_no_scale():
    with pytest.raises(la.DataError, match="Every catch is 0"):
        fit_to(catches=CATCHES.assign(legal_catch=0, illegal_catch=0))


def test_a_flat_index_does_not_tell_the_stocks_size():
    flat = fit_to({"catch_rates": RATES.assign(catch_rate=1.0)})
    assert "stock_size_known" in failed(flat)
    for result in (flat, reference_points(flat), project(flat, rng=1)):
        assert result.summary().findings.endswith(
            "no estimate that can be used, for the reasons below."
        )


def test_a_parameter_on_its_bound_is_named_and_fixing_it_there_clears_the_check():
    winter = np.where(RATES.season == "autumn_winter", 1.6, 1)
    seen = SEEN | {"catch_rates": RATES.assign(catch_rate=RATES.catch_rate * winter)}
    assert "push vulnerability_male_aw against" in str(fit_to(seen, draws=0).summary())
    held = fit_to(seen, fixed=FIXED | {"vulnerability_male_aw": 1}, draws=0)
    assert "off_bounds" not in failed(held)


def test_males_may_be_easiest_to_catch_in_winter():
    settings = replace(SETTINGS, largest_vulnerability=3)
    winter = np.where(RATES.season == "autumn_winter", 1.6, 1)
    seen = SEEN | {"catch_rates": RATES.assign(catch_rate=RATES.catch_rate * winter)}
    assert "raise largest_vulnerability" in str(fit_to(seen, draws=0).summary())
    fit = fit_to(seen, settings=settings, draws=0)
    assert fit.estimate("vulnerability_male_aw") == pytest.approx(1.6, rel=0.12)
    assert fit.by_size.filter(like="vulnerability").max(axis=None) <= 1
    assert biomass(fit) == pytest.approx(biomass(bundled_fit()), rel=0.1)


def test_a_hessian_that_is_not_positive_gives_no_interval_and_says_why(monkeypatch):
    def saddle(problem, start):
        free = np.isnan(problem.fixed).sum()
        return bundled_fit()._solution.mode, np.diag([-1.0] + [1] * (free - 1)), 0.0

    bundled_fit()
    monkeypatch.setattr("lobster_analysis.assessment.fitting.find_mode", saddle)
    fit = fit_to()
    assert failed(fit) == {"mode_reached"}
    assert fit.table.lower.isna().all()
    assert "no estimate that can be used" in str(project(fit, rng=1).summary())
