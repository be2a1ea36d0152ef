import numpy as np
import pytest

import lobster_analysis as la

FIVE_YEARS = [
    ("1q", [0.3] * 5, 1e-4),
    ("1q", [0.5] * 5, 1e-4),
    ("2q", [0.2, 0.6, 0.3, 0.3, 0.3], [1e-4, 5e-5]),
    ("2q", [0.2, 0.6, 0.3, 0.3, 0.3], [1e-4, 2e-4]),
]


@pytest.mark.parametrize(("model", "exploitation", "q"), FIVE_YEARS)
@pytest.mark.parametrize("dispersion", [1, 3])
def test_coverage_in_the_papers_designs(model, exploitation, q, dispersion):
    design = la.SurveyDesign(exploitation, q, dispersion=dispersion)
    default, poisson = la.interval_coverage(
        design, model=model, replicates=4000, rng=1
    ).table.coverage
    assert 0.93 <= default <= 0.99
    assert 0.93 <= poisson <= 0.97 if dispersion == 1 else poisson < 0.8


@pytest.mark.parametrize("dispersion", [1, 3])
def test_simulated_catches_have_the_stated_moments(dispersion):
    design = la.SurveyDesign([0.2, 0.5], [[1e-4], [2e-4]], [1, 2], dispersion=dispersion)
    catch = design.simulate(40_000, rng=1)
    np.testing.assert_allclose(catch.mean(axis=0), [[100, 160], [200, 200]], rtol=0.005)
    np.testing.assert_allclose(catch.var(axis=0) / catch.mean(axis=0), dispersion, rtol=0.03)


def test_summary_matches_the_annual_formula():
    design = la.SurveyDesign([0.2])
    first, second = design.simulate(5000, rng=4)[:, 0].T
    errors = 0.2 * first[first > second] / (first - second)[first > second] - 1
    row = la.simulate_index_removal(design, models="annual", replicates=5000, rng=4).row()
    assert [row.bias, row.sd, row["median"], row.unusable] == pytest.approx(
        [errors.mean(), errors.std(), np.median(errors), 1 - len(errors) / 5000]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exploitation": [30]}, "Write 30% as 0.3"),
        ({"exploitation": [0.3], "effort": [1, 2, 3]}, "broadcast"),
        ({"exploitation": [0.3], "dispersion": 0.5}, "1 or more"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(la.DataError, match=message):
        la.SurveyDesign(**options)
