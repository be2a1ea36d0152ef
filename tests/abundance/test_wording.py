"""What the results of index-removal say and draw."""

import pytest
from matplotlib import pyplot
from survey_tools import as_table, failed

import lobster_analysis as la


def port_davey(model, **options):
    surveys = la.load("port_davey_surveys").query("survey != 'mid'")
    return la.index_removal(surveys, model=model, **options)


def test_a_fit_gives_its_place_unit_and_level():
    text = str(la.index_removal(la.load("maatsuyker_surveys"), level=0.9).summary())
    for phrase in ("At Maatsuyker Island", "2001 at 68,300 kg (", "25% to 76%", "90% intervals"):
        assert phrase in text


def test_a_change_in_catchability_is_claimed_only_when_its_interval_shows_one():
    assert "cannot rule out that it stayed the same" in str(port_davey("2q").summary())
    assert "So catchability fell" in str(port_davey("2q", dispersion="poisson").summary())
    rising = as_table([[1000, 1600], [1000, 400]], 1, [[0, 200], [0, 800]])
    assert "So catchability rose" in str(la.index_removal(rising, model="2q").summary())


@pytest.mark.parametrize("catch", [[[50, 60]], [[50, 0]]])
def test_infinite_and_boundary_estimates_are_not_findings(catch):
    fit = la.index_removal(as_table(catch, 1, [0, 100]))
    assert fit.summary().findings.endswith("no usable estimate of the stock from this table.")
    assert len(fit.plot("surveys").axes) == 1


def test_only_usable_years_are_summarised():
    table = as_table([[100, 50], [100, 75], [50, 60]], 1, [0, 100])
    text = la.index_removal(table, model="annual").summary().findings
    assert "in 2001 at 400" in text
    assert "two years that could be estimated, it ranged from 200 to 400." in text


def test_a_comparison_reports_only_the_tests_that_have_meaning():
    counted, equal = (
        la.compare_models(*(port_davey(m, weights=weights) for m in ("1q", "2q"))).summary()
        for weights in ("effort", "equal")
    )
    assert "may fit better" in counted.findings
    assert "0.0082" in counted.findings and "0.059" in counted.findings
    assert "0.026" in equal.findings and "0.72" not in equal.findings
    unnested = la.compare_models(port_davey("annual"), port_davey("2q"))
    assert "No model can be tested" in unnested.summary().findings
    exact = la.compare_models(port_davey("annual"), port_davey("1q"))
    assert failed(exact) == {"there is scatter left for an F test"}


def test_a_simulation_says_so_and_names_a_model_that_never_works():
    hopeless = la.SurveyDesign([0.1], catchability=[1e-4, 1e-3])
    result = la.simulate_index_removal(hopeless, models="annual", replicates=50, rng=1)
    assert str(result.summary()).startswith("Simulated data.")
    assert failed(result) == {"some estimates are usable"}


def test_every_result_draws_every_kind():
    surveys, design = la.load("maatsuyker_surveys").head(8), la.SurveyDesign([0.4, 0.6])
    fit = la.index_removal(surveys)
    for result in (
        port_davey("2q"),
        la.compare_models(fit, la.index_removal(surveys, model="2q")),
        la.effort_regression(fit),
        la.baranov_catchability(fit, natural_mortality=0.04),
        la.problem_year_abundance(surveys, year=1993),
        la.removal_sensitivity(surveys, errors=[0.1]),
        la.simulate_index_removal(design, replicates=50, rng=1),
        la.interval_coverage(design, replicates=50, rng=1),
    ):
        assert "nan" not in f"{result.summary()} {result.formatted()}".split()
        for kind in result.kinds:
            figure = result.plot(kind)
            assert figure.axes[0].lines
            pyplot.close(figure)


def test_the_fleets_catchability_is_explained_unless_the_table_misleads():
    surveys = la.load("maatsuyker_surveys")
    fleet = la.baranov_catchability(la.index_removal(surveys), natural_mortality=0.04, level=0.9)
    assert "M = 0.04, was 3.51" in fleet.summary().findings
    assert "90% interval" in fleet.summary().findings
    pooled = la.index_removal(surveys.assign(site=surveys.year % 2))
    fleet = la.baranov_catchability(pooled, natural_mortality=0.04)
    assert fleet.summary().findings.startswith("This table gives no usable estimate")


def test_text_for_a_number_is_refused_by_name():
    with pytest.raises(la.DataError, match="errors"):
        la.removal_sensitivity(la.load("maatsuyker_surveys"), errors=["10%"])
    with pytest.raises(la.DataError, match="dispersion"):
        la.SurveyDesign([0.3], dispersion="estimate")
    with pytest.raises(la.DataError, match="ceiling"):
        la.simulate_index_removal(la.SurveyDesign([0.3]), ceiling="none")
