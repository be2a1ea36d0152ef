import tracemalloc

import numpy as np
import pytest
from survey_tools import as_table, random_surveys

import lobster_analysis as la
from lobster_analysis.abundance.solution import Solution


@pytest.mark.parametrize("model", ["annual", "1q", "2q"])
@pytest.mark.parametrize("years", [2, 5])
def test_agrees_with_single_fits_unusable_ones_included(model, years, monkeypatch):
    # Only the estimates are compared, and the profile limits take most of a fit's time.
    monkeypatch.setattr(Solution, "limits", lambda self, _: np.array([self.values] * 2))
    rng = np.random.default_rng(years)
    data = [random_surveys(rng, years) for _ in range(40)]
    data.append((np.tile([5.0, 9], (years, 1)).cumsum(0), np.ones((years, 2)), data[0][2]))
    batch = la.index_removal_batch(*map(np.array, zip(*data, strict=True)), model=model)
    singles = [la.index_removal(as_table(*one), model=model) for one in data]
    for quantity in ("abundance", "catchability"):
        expected = [fit.rows(quantity).estimate for fit in singles]
        np.testing.assert_allclose(getattr(batch, quantity), expected, rtol=1e-4)
    assert batch.usable.any()
    assert not batch.usable.all()


def test_two_year_2q_is_the_closed_form():
    (i11, i12), (i21, i22), (r1, r2) = (200, 80), (190, 40), (2e5, 6e5)
    closed = np.array([i11, i21]) * (i12 * r2 - i22 * r1) / (i12 * i21 - i11 * i22)
    fit = la.index_removal_batch([[i11, i12], [i21, i22]], 1, [[0, r1], [0, r2]], model="2q")
    np.testing.assert_allclose(fit.abundance[0], closed)


def test_working_memory_does_not_grow_with_replicates():
    design = la.SurveyDesign([0.2, 0.6, 0.3, 0.3, 0.3])
    catch = design.simulate(200_000, rng=0)
    tracemalloc.start()
    la.index_removal_batch(catch, 1, design.removed, model="2q")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * catch.nbytes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[9, 5, 2]], 1, [0, 1, 2]), "broadcast to"),
        (([[9, np.nan]], 1, [0, 5]), r"catch\[0, 0, 1\] is nan"),
        (([[9, 5]], 0, [0, 5]), "above 0"),
        (([[9, 5]], 1, [5, 0]), "cannot fall"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(la.DataError, match=message):
        la.index_removal_batch(*arguments)
