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


def test_a_treatment_that_caught_nothing_has_no_interval():
    result = la.rate_ratios(clumped(0, ratio=0), "n", by="t")
    assert result.estimate("rate_ratio") == 0
    assert np.isnan(result.row().upper)
    assert result.failed


def test_bad_input():
    with pytest.raises(la.DataError, match="control caught nothing"):
        la.rate_ratios(clumped(0, ratio=0), "n", by="t", control="a")
    with pytest.raises(la.DataError, match="whole number"):
        la.rate_ratios(clumped(0).assign(n=0.5), "n", by="t")
    with pytest.raises(la.DataError, match="cannot be told from"):
        la.rate_ratios(clumped(0).assign(night=lambda d: d.t), "n", by="t", adjust_for="night")
