import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la


def trial(control, treated):
    labels = ["control"] * len(control) + ["a"] * len(treated)
    return pd.DataFrame({"t": labels, "n": [*control, *treated]})


def test_ten_controls_against_ten_empty_pots():
    data = trial([19, 22, 25, 30, 21, 27, 24, 20, 28, 23], [0] * 10)
    result = la.mean_difference_test(data, "n", by="t")
    expected = [23.9, 1 / 184_756, 2 / 184_756]
    assert result.row().exact and result.row().tolist()[1:4] == pytest.approx(expected, rel=1e-9)
    assert "24 a pot below the control's" in str(result.summary())
    assert not result.failed


@pytest.mark.parametrize("unit", [1, 0.45359237, 1e-6, 1e6])
def test_matches_scipy_in_any_unit(unit):
    first, second = [5, 3, 0, 2, 9, 4, 4], [2, -1, 4, 0, 1]
    row = la.mean_difference_test(trial(first, second).eval(f"n = n * {unit}"), "n", by="t").row()
    for alternative, ours in (("greater", row.p_value), ("two-sided", row.two_tailed_p_value)):
        theirs = stats.permutation_test(
            (first, second), lambda a, b: np.mean(a) - np.mean(b), alternative=alternative
        )
        assert ours == pytest.approx(theirs.pvalue)
    assert row.difference == pytest.approx(theirs.statistic * unit)


def test_unequal_blocks_match_complete_enumeration_and_least_squares():
    blocks = [([50, 61, 58], [52, 47]), ([3], [1, 4, 0]), ([12, 9], [9, 7])]
    data = pd.concat(trial(*block).assign(reef=i) for i, block in enumerate(blocks))
    ways = itertools.product(*(itertools.combinations(a + b, len(a)) for a, b in blocks))
    totals = np.array([sum(map(sum, way)) for way in ways])
    row = la.mean_difference_test(data, "n", by="t", within="reef").row()
    assert row.p_value == pytest.approx((totals >= totals[0]).mean())
    pairs = la.tukey_hsd(data, "n", by="t", adjust_for="reef", transform=None)
    assert row.difference == pytest.approx(-pairs.row().difference)


def test_too_many_arrangements_are_sampled():
    rng = np.random.default_rng(1)
    first, second = rng.normal(0.5, 1, 40), rng.normal(0, 1, 40)
    row = la.mean_difference_test(trial(first, second), "n", by="t", rng=1).row()
    assert not row.exact
    theirs = stats.ttest_ind(first, second, alternative="greater").pvalue
    assert row.p_value == pytest.approx(theirs, abs=0.004)


def test_false_alarms_stay_within_the_level_when_treatments_favour_poor_reefs():
    rng = np.random.default_rng(2)
    data = pd.concat([trial([0] * 6, [0] * 2), trial([0] * 2, [0] * 6)])
    data["reef"] = np.repeat([40, 8], 8)
    tables = (data.assign(n=rng.poisson(data.reef * rng.gamma(3, 1 / 3, 16))) for _ in range(150))
    p = np.array(
        [la.mean_difference_test(t, "n", by="t", within="reef").row().p_value for t in tables]
    )
    assert 0.04 < np.mean(p <= 0.1) < 0.15


def test_designs_that_cannot_answer_say_so():
    def cautions(data, **options):
        return " ".join(la.mean_difference_test(data, "n", by="t", **options).summary().cautions)

    assert "could give is 0.050" in cautions(trial([7, 8, 9], [1, 2, 3]))
    assert "identical" in cautions(trial([3] * 9, [3] * 9))
    assert not cautions(trial([0] * 40, [2, 1, 3, 0]))
    apart = pd.concat([trial([5, 6], [1, 2]).assign(reef=1), trial([], [4]).assign(reef=2, t="b")])
    assert '"b" never shares a block' in cautions(apart, within="reef")
