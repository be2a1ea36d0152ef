import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobster_analysis as la

SEXES = ["small_females", "small_males"]


def caught_something():
    pots = la.load("trap_experiment").query("status == 'ok'")
    return pots[pots.filter(like="males").sum(axis=1) > 0]


def test_ihde_2006_eleven_of_twelve():
    test = la.control_binomial_test(caught_something(), SEXES, by="treatment", within="season")
    assert test.table.iloc[0, :3].tolist() == [11, 12, 0]
    assert test.row().p_value == pytest.approx(
        stats.binomtest(11, 12, alternative="greater").pvalue
    )
    assert len(test.plot().axes[0].patches) == 13


@pytest.mark.parametrize(("shuffle", "expected"), [("pots", 0.023), ("responses", 0.011)])
def test_shuffling_whole_pots_weakens_the_evidence(shuffle, expected):
    test = la.control_randomisation_test(
        caught_something(), SEXES, by="treatment", within="season", shuffle=shuffle,
        resamples=40_000, rng=1,
    )  # fmt: skip
    assert test.row().p_value == pytest.approx(expected, abs=0.003)


def test_null_matches_complete_enumeration():
    counts = [5, 3, 0, 2, 2, 1, 4]
    data = pd.DataFrame({"t": ["control"] * 3 + ["a"] * 2 + ["b"] * 2, "n": counts})
    wins = [
        sum(2 * sum(p[:3]) > 3 * sum(p[i : i + 2]) for i in (3, 5))
        for p in itertools.permutations(counts)
    ]
    test = la.control_randomisation_test(data, "n", by="t", resamples=50_000, rng=2)
    np.testing.assert_allclose(test.null, np.bincount(wins) / len(wins), atol=0.008)


def test_false_alarms_stay_within_the_level_where_the_binomial_test_does_not():
    rng = np.random.default_rng(3)
    labels = np.repeat(["control", *"abcdefgh"], 5)
    tables = [pd.DataFrame({"t": labels, "n": rng.poisson(20, 45)}) for _ in range(120)]
    coin = [la.control_binomial_test(t, "n", by="t").row().p_value for t in tables]
    shuffled = [
        la.control_randomisation_test(t, "n", by="t", resamples=200, rng=rng).row().p_value
        for t in tables
    ]
    assert np.mean(np.array(shuffled) <= 0.15) <= 0.2 < np.mean(np.array(coin) <= 0.15)


def test_equal_means_tie_exactly():
    data = pd.DataFrame({"t": ["control"] * 3 + ["a"] * 9, "n": [1, 0, 0] * 4})
    assert la.control_binomial_test(data, "n", by="t").row().tolist() == [0, 0, 1, 1]


def test_bad_input():
    with pytest.raises(la.DataError, match='No row has the treatment "none"'):
        la.control_binomial_test(caught_something(), SEXES, by="treatment", control="none")
    with pytest.raises(la.DataError, match="shuffle='rows'"):
        la.control_randomisation_test(caught_something(), SEXES, by="treatment", shuffle="rows")


@pytest.mark.parametrize(
    ("test", "options"),
    [(la.control_binomial_test, {}), (la.control_randomisation_test, {"rng": 1})],
)
def test_one_comparison_cannot_give_a_small_p(test, options):
    counts = [19, 22, 25, 30, 21, 27, 24, 20, 28, 23] + [0] * 10
    data = pd.DataFrame({"t": np.repeat(["control", "a"], 10), "n": counts})
    result = test(data, "n", by="t", **options)
    assert result.statistics["smallest_p_value"] == pytest.approx(0.5, abs=0.02)
    assert "The smallest P that this design could give is 0." in result.failed[0].remedy
    assert "mean_difference_test" in result.failed[0].remedy
    assert "evidence" not in result.summary().findings
    assert "identical" in test(data.assign(n=3), "n", by="t", **options).failed[0].remedy


def test_twelve_wins_survive_keeping_the_pots_whose_seed_escaped():
    pots = la.load("trap_experiment").query("status in ['ok', 'seed_escaped']")
    test = la.control_randomisation_test(pots, SEXES, by="treatment", within="season", rng=1)
    assert "12 of 12 comparisons. That is evidence" in str(test.summary())
    assert test.row().p_value == pytest.approx(0.007, abs=0.003)
    assert not test.failed
