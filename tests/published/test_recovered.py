import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.published.recovered import first_survey, recovered_size_frequencies

UNDERSIZED = np.arange(9) < 3


def printed(rates):
    """The report's two diagnostics, for catch rates with a row for each survey."""
    n = rates / rates[:, UNDERSIZED].max(axis=1, keepdims=True)
    return (rates[1:] / rates[0] - 1).round(3), (n[1:] - n[0]).round(3), n[0]


@pytest.mark.parametrize("surveys", [2, 3])
def test_the_bounds_hold_a_known_truth_and_are_narrow(surveys):
    rng, widths = np.random.default_rng(97), []
    for _ in range(100):
        rates = rng.uniform(0.6, 1, (surveys, 9)) * rng.uniform(0.1, 1, (surveys, 1))
        rates[1:, ~UNDERSIZED] *= 0.4
        r, d, truth = printed(rates)
        d[:, ~UNDERSIZED] *= rng.choice([-1, 1])
        lower, upper = first_survey(r, d, UNDERSIZED)
        assert ((lower <= truth) & (truth <= upper)).all()
        widths.append(upper - lower)
    assert np.median(widths) < 0.02


def test_tables_from_different_surveys_give_nothing():
    rng = np.random.default_rng(101)
    (r, _, _), (_, d, _) = (printed(rng.uniform(0.3, 1, (3, 9))) for _ in range(2))
    assert np.isnan(first_survey(r, d, UNDERSIZED)).all()


def test_the_stored_table_is_what_the_code_gives():
    stored = la.load("tasmania_recovered_size_frequencies")
    pd.testing.assert_frame_equal(stored, recovered_size_frequencies(), atol=0.0011)
    known = stored.dropna()
    assert known.recovered.between(known.lower, known.upper).all()


def test_recovered_legal_catch_rates_fall_as_ihdes_do():
    rows = la.load("tasmania_recovered_size_frequencies")
    legal = rows.query("site == 'port_davey' and length_mm > 110 and year < 1999")
    ours = legal.pivot_table("recovered", "year", "survey", "sum")
    his = la.load("port_davey_surveys").pivot_table("catch_rate", "year", "survey").loc[:1998]
    np.testing.assert_allclose(ours["mid"] / ours["pre"], his["mid"] / his["pre"], atol=0.06)


def test_recovered_classes_give_the_exploitation_rates_that_ziegler_quotes():
    rows = la.load("tasmania_recovered_size_frequencies").query(
        "coast == 'south' and site == 'all'"
    )
    small, legal = (
        rows[rows.length_mm.isin(sizes)].pivot_table("recovered", "year", "survey", "sum")
        for sizes in ([107, 108], [111, 112, 113])
    )
    ratio = (legal / small).loc[[1992, 1993, 1995, 1996]]
    quoted = la.load("fishery_area_seasons").query("area == 8").set_index("year").exploitation_rate
    np.testing.assert_allclose(1 - ratio["post"] / ratio["pre"], quoted[ratio.index], atol=0.05)
