import numpy as np
import pandas as pd
import pytest
from statsmodels.discrete.discrete_model import NegativeBinomial

import lobster_analysis as la


def clumped(seed, ratio=0.5):
    mean = np.repeat([4, 4 * ratio], 60)
    counts = np.random.default_rng(seed).negative_binomial(2, 2 / (2 + mean))
    return pd.DataFrame({"t": np.repeat(["control", "a"], 60), "n": counts})


def test_large_females_in_summer():
    pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    pots = pots.assign(small=pots.small_females + pots.small_males)
    row = la.rate_ratios(pots, "small", by="treatment").row(treatment="large_female")
    assert [round(row[c], 2) for c in ("estimate", "lower", "upper")] == [0.34, 0.14, 0.85]


def test_matches_the_joint_likelihood():
    data = clumped(0)
    theirs = NegativeBinomial(data.n, np.c_[data.t == "a", np.ones(120)]).fit(disp=0)
    ours = la.rate_ratios(data, "n", by="t")
    assert ours.estimate("rate_ratio") == pytest.approx(np.exp(theirs.params.iloc[0]), rel=1e-4)
    assert ours.statistics["clumping"] == pytest.approx(theirs.params.iloc[2], rel=1e-3)


def test_intervals_cover_a_known_ratio():
    rows = pd.concat(la.rate_ratios(clumped(seed), "n", by="t").table for seed in range(80))
    assert rows.estimate.median() == pytest.approx(0.5, abs=0.04)
    assert ((rows.lower < 0.5) & (rows.upper > 0.5)).mean() >= 0.88


def nights(**catches):
    rows = [
        (night, name, n)
        for night, groups in catches.items()
        for name, counts in groups.items()
        for n in counts
    ]
    return pd.DataFrame(rows, columns=["night", "t", "n"])


def test_a_treatment_that_caught_nothing_has_an_upper_limit():
    data = nights(one={"control": [19, 22, 25, 30, 21, 27, 24, 20, 28, 23], "a": [0] * 10})
    result = la.rate_ratios(data, "n", by="t")
    _, _, ratio, _, lower, upper = result.row()
    assert ratio == lower == 0
    # Given 239 animals in all, the chance that none was in a treated pot is 1 / (1 + ratio)^239.
    assert (1 + upper) ** -239 == pytest.approx(0.05, rel=1e-3)
    assert "at most 0.013 times" in str(result.summary())
    assert "mean_difference_test" in result.failed[0].remedy
    assert la.mean_difference_test(data, "n", by="t").row().p_value < 1e-5


def test_zeros_within_a_night_give_one_sided_limits_and_leave_the_other_ratios_alone():
    data = nights(
        one={"control": [0, 0], "up": [4, 6]},
        two={"control": [5, 9], "fine": [3, 2], "down": [0, 0]},
        three={"control": [0, 0], "unknown": [0, 0]},
        four={"down": [7, 3]},
    )
    result = la.rate_ratios(data, "n", by="t", adjust_for="night")
    rows = result.table.set_index("treatment")
    assert rows.estimate["up"] == rows.upper["up"] == np.inf and 1 < rows.lower["up"] < 5
    assert rows.estimate["down"] == rows.lower["down"] == 0 and 0.1 < rows.upper["down"] < 1
    assert rows.estimate["fine"] == pytest.approx(5 / 14)
    assert np.isnan(rows.estimate["unknown"])
    assert "For down, unknown and up," in result.failed[0].remedy
    assert "With unknown, the catch could not be compared." in str(result.summary())
    assert len(result.plot().axes[0].get_yticklabels()) == 4


@pytest.mark.parametrize("pots", [1, 10])
def test_identical_catches_are_named_and_keep_their_counting_error(pots):
    result = la.rate_ratios(nights(one={"control": [3] * pots, "a": [3] * pots}), "n", by="t")
    assert result.row().std_error == pytest.approx((2 / 3 / pots) ** 0.5, rel=1e-5)
    assert "identical catches" in result.failed[0].remedy


def test_blocks_match_the_joint_likelihood():
    data = clumped(1).assign(reef=[0, 1] * 60).eval("n = n * (1 + 4 * reef)")
    theirs = NegativeBinomial(data.n, np.c_[data.t == "a", data.reef, np.ones(120)]).fit(disp=0)
    ours = la.rate_ratios(data, "n", by="t", adjust_for="reef")
    assert ours.estimate("rate_ratio") == pytest.approx(np.exp(theirs.params.iloc[0]), rel=1e-3)


def test_intervals_cover_with_one_pot_of_each_treatment_in_a_block():
    rng, data = np.random.default_rng(1), pd.DataFrame({"t": ["control", "a"] * 8})
    data["pair"] = data.index // 2
    mean = np.repeat(np.geomspace(10, 80, 8), 2) * np.tile([1, 0.5], 8)
    tables = (data.assign(n=rng.negative_binomial(3, 3 / (3 + mean))) for _ in range(60))
    rows = pd.concat(la.rate_ratios(t, "n", by="t", adjust_for="pair").table for t in tables)
    assert ((rows.lower < 0.5) & (rows.upper > 0.5)).mean() >= 0.9


def test_bad_input():
    with pytest.raises(la.DataError, match="control caught nothing"):
        la.rate_ratios(clumped(0, ratio=0), "n", by="t", control="a")
    with pytest.raises(la.DataError, match="whole number"):
        la.rate_ratios(clumped(0).assign(n=0.5), "n", by="t")
    with pytest.raises(la.DataError, match="cannot be told from"):
        la.rate_ratios(clumped(0).assign(night=lambda d: d.t), "n", by="t", adjust_for="night")
