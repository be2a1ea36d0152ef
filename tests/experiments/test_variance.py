import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import lobster_analysis as la


def unbalanced(seed, rows=70, effect=0.0):
    rng = np.random.default_rng(seed)
    a, b = rng.choice(list("xyz"), rows, p=[0.5, 0.3, 0.2]), rng.choice(list("pq"), rows)
    return pd.DataFrame({"a": a, "b": b, "n": rng.poisson(6 + effect * (a == "z"))})


def test_ihde_2006_table_1_1_summer():
    pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    pots = pots[pots.filter(like="males").sum(axis=1) > 0]
    pots = pots.assign(small=pots.small_females + pots.small_males)
    table = la.anova(pots, "small", by=["treatment"]).table
    assert table.sum_sq.round(4).tolist() == [14.5105, 138.1843]
    assert table.df.tolist() == [3, 95]
    pair = la.tukey_hsd(pots, "small", by="treatment").row(
        group_a="control", group_b="large_female"
    )
    assert round(pair.p_value, 4) == 0.0196
    females = la.tukey_hsd(pots, "small_females", by="treatment")
    assert round(females.row(group_a="control", group_b="large_female").p_value, 4) == 0.0229


def test_bait_trial_reports_its_rows_without_a_count(outside):
    with pytest.warns(la.FitWarning, match="16 of 568 rows"):
        result = la.anova(outside("lobster_bait_trial_2023"), "lobster", by=["bait_type"])
    assert result.table.df.tolist() == [3, 548]
    assert round(result.table.F[0], 4) == 38.4603


@pytest.mark.parametrize("ss_type", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_unbalanced_two_way_matches_statsmodels(seed, ss_type):
    data = unbalanced(seed, effect=2)
    ours = la.anova(data, "n", by=["a", "b"], transform=None, ss_type=ss_type)
    theirs = anova_lm(ols("n ~ C(a, Sum) * C(b, Sum)", data).fit(), typ=ss_type).tail(4)
    np.testing.assert_allclose(ours.table.sum_sq, theirs.sum_sq)
    np.testing.assert_allclose(ours.table.p_value, theirs["PR(>F)"])
    assert f"Type {'I' * ss_type} " in ours.title


def test_tukey_kramer_matches_scipy():
    data = unbalanced(1, effect=2)
    ours = la.tukey_hsd(data, "n", by="a", transform=None).table
    theirs = stats.tukey_hsd(*(group for _, group in data.groupby("a").n))
    pairs = np.triu_indices(3, 1)
    np.testing.assert_allclose(ours.p_value, theirs.pvalue[pairs], atol=1e-9)
    np.testing.assert_allclose(ours.lower, theirs.confidence_interval().low[pairs])


def test_p_values_are_uniform_when_nothing_differs():
    p = [la.anova(unbalanced(seed), "n", by="a").table.p_value[0] for seed in range(200)]
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_tukey_intervals_hold_every_true_difference_at_once():
    held = []
    for seed in range(40):
        pairs = la.tukey_hsd(unbalanced(seed, effect=3), "n", by="a", transform=None).table
        held.append(((pairs.lower < [0, -3, -3]) & (pairs.upper > [0, -3, -3])).all())
    assert np.mean(held) >= 0.85


def test_column_names_are_never_code():
    names = {"n": "I(1/0)", "a": "a b ~ c"}
    odd = la.anova(unbalanced(0).rename(columns=names), "I(1/0)", by="a b ~ c")
    assert odd.table.F[0] == la.anova(unbalanced(0), "n", by="a").table.F[0]


def test_an_empty_cell_costs_a_degree_of_freedom():
    data = unbalanced(0).query("not (a == 'z' and b == 'q')")
    result = la.anova(data, "n", by=["a", "b"])
    assert result.row(term="a:b").df == 1
    assert [check.name for check in result.failed] == ["every combination of groups has rows"]
    with pytest.raises(la.DataError, match="Type III"):
        la.anova(data, "n", by=["a", "b"], ss_type=3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": -1}, 'row 0, column "n"'),
        ({"n": 3}, "does not vary"),
        ({"a": "x"}, "at least two groups"),
        ({"n": "many"}, '"many" cannot be read'),
    ],
)
@pytest.mark.parametrize("test", [la.anova, la.tukey_hsd])
def test_bad_input(test, change, message):
    with pytest.raises(la.DataError, match=message):
        test(unbalanced(0).assign(**change), "n", by="a")


@pytest.mark.parametrize("gap", [30, 1e4, 1e9])
def test_p_is_never_zero(gap):
    data = unbalanced(0).eval(f"n = n + {gap} * (a == 'z')")
    for test in (la.anova, la.tukey_hsd):
        result = test(data, "n", by="a", transform=None)
        assert 0 < result.table.p_value.min() < 1e-20
        assert "< 0.0001" in str(result.formatted())


def test_weights_are_not_transformed_as_counts():
    data = unbalanced(0).eval("n = n * 0.45")
    assert "transform=None" in la.anova(data, "n", by="a").failed[0].remedy
    assert not la.anova(data, "n", by="a", transform=None).failed


def test_summaries_say_which_way_and_how_surely():
    data = unbalanced(1, effect=6)
    two_way = str(la.anova(data, "n", by=["b", "a"]).summary())
    assert '"n" differed by a (F = ' in two_way and "did not clearly differ by b" in two_way
    pairs = la.tukey_hsd(data, "n", by="a")
    assert "z was higher than x" in str(pairs.summary()) and "The other pairs" in str(
        pairs.summary()
    )
    ax = pairs.plot().axes[0]
    assert ax.get_yticklabels()[0].get_text() == "x − y"
    np.testing.assert_array_equal(ax.lines[-1].get_xdata(), pairs.table.difference)
    assert "no two groups" in str(la.tukey_hsd(data, "n", by="b").summary())
