"""Blocks, labels and missing rows, through every analysis of an experiment."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import studentized_range
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import lobster_analysis as la
from lobster_analysis.tables.design import failed_design_checks

MODELS = [la.anova, la.tukey_hsd, la.rate_ratios]
TESTS = [la.mean_difference_test, la.control_binomial_test, la.control_randomisation_test]
POOLED = "no seasons, sites or stocks are pooled"


def reefs(seed=0, names=("control", "a", "b")):
    """Simulated: the last treatment takes 30% off catches that differ tenfold between reefs."""
    mean = np.repeat([20, 50, 100, 200], 12) * np.tile([1, 1, 0.7], 16)
    counts = np.random.default_rng(seed).poisson(mean)
    return pd.DataFrame({"reef": np.repeat([*"NESW"], 12), "t": list(names) * 16, "n": counts})


def run(analysis, data, blocks=None, **options):
    options["adjust_for" if analysis in MODELS else "within"] = blocks
    seeded = partial(analysis, rng=1) if analysis is la.control_randomisation_test else analysis
    return seeded(data, "n", by="t", **options)


def failures(result):
    return [check.name for check in result.failed]


@pytest.mark.parametrize("analysis", MODELS + TESTS)
def test_ignoring_reefs_fails_a_check_and_its_remedy_finds_the_effect(analysis):
    assert POOLED in failures(run(analysis, reefs()))
    result = run(analysis, reefs(), "reef")
    assert not result.failed
    assert result.plot().axes and "nan" not in f"{result.summary()} {result.formatted()}"
    if analysis is la.rate_ratios:
        assert result.estimate("rate_ratio", treatment="b") == pytest.approx(0.7, abs=0.05)
    elif analysis not in TESTS[1:]:
        assert result.table.p_value.iloc[-2 if analysis is la.anova else -1] < 1e-6


@pytest.mark.parametrize("analysis", MODELS + TESTS)
def test_row_order_and_a_single_season_change_nothing(analysis):
    shuffled = reefs().sample(frac=1, random_state=1).assign(season="spring")
    expected = run(analysis, reefs(), "reef").table
    pd.testing.assert_frame_equal(run(analysis, shuffled, ["season", "reef"]).table, expected)


def test_unbalanced_blocks_with_an_empty_cell_match_statsmodels():
    data = reefs().sample(35, random_state=2).query("not (reef == 'W' and t == 'b')")
    fit = ols("n ~ reef + t", data).fit()
    ours = run(la.anova, data, "reef", transform=None)
    np.testing.assert_allclose(ours.table.p_value, anova_lm(fit, typ=2)["PR(>F)"])
    interaction = ols("n ~ cell", data.assign(cell=data.reef + data.t)).fit()
    assert ours.statistics["block_interaction_p_value"] == pytest.approx(
        interaction.compare_f_test(fit)[1]
    )
    pair = run(la.tukey_hsd, data, "reef", transform=None).row(group_a="a", group_b="b")
    assert pair.difference == pytest.approx(-fit.params["t[T.b]"])
    two = data[data.t != "a"]
    assert run(la.tukey_hsd, two, "reef").row().p_value == pytest.approx(
        run(la.anova, two, "reef").row(term="t").p_value
    )


def test_blocked_comparisons_match_the_textbook_formula():
    error = la.anova(reefs(), "n", by=["reef", "t"], interaction=False).row(term="Residual")
    margin = studentized_range.ppf(0.95, 3, error.df) * (error.sum_sq / error.df / 16) ** 0.5
    np.testing.assert_allclose(
        run(la.tukey_hsd, reefs(), "reef").table.eval("upper - difference"), margin
    )


@pytest.mark.parametrize("analysis", MODELS + TESTS)
def test_treatments_on_reefs_of_their_own(analysis):
    data = reefs().assign(t=np.repeat(["control", "a"], 24))
    assert POOLED in failures(run(analysis, data))
    with pytest.raises(la.DataError, match="cannot be told from|No reef has both"):
        run(analysis, data, "reef")
    one_row_each = data.groupby(["reef", "t"], as_index=False).sum()
    assert POOLED not in failures(run(analysis, one_row_each))


def test_columns_that_are_not_further_blocks_pass():
    data = reefs().assign(site=np.repeat([1, 2], 24), location=range(48), depth=[3, 9] * 24)
    assert not run(la.anova, data, "reef").failed


def test_block_labels():
    data = reefs().assign(season=[*["wet"] * 6, *["dry"] * 6] * 4, location=range(48))
    assert la.block_labels(data).value_counts().tolist() == [6] * 8
    assert la.block_labels(data[["t", "n"]]).unique().tolist() == ["all"]
    data.loc[3, "reef"] = None
    assert la.block_labels(data).isna().tolist() == [i == 3 for i in range(48)]


@pytest.mark.parametrize("names", [("AA", "aa", "Aa"), ("A", "B", "a")])
@pytest.mark.parametrize("analysis", MODELS + TESTS)
def test_labels_that_differ_in_case_stay_apart(analysis, names):
    options = {} if analysis in MODELS[:2] else {"control": names[2]}
    result = run(analysis, reefs(names=names), "reef", **options)
    assert "kept apart" in str(result.summary())
    if analysis is la.anova:
        assert result.row(term="t").df == 2
    elif analysis is la.tukey_hsd:
        assert set(result.formatted().cells.iloc[:, :2].stack()) == set(names)
    elif analysis in TESTS[1:]:
        assert set(result.cells.treatment) == set(names[:2]) and result.row().higher == 0
    else:
        assert set(result.formatted().cells["Treatment"]) == set(names[:2])
        assert result.table.iloc[:, 2 if analysis is la.rate_ratios else 1].abs().min() > 1.2


@pytest.mark.parametrize("analysis", [*MODELS, *TESTS[1:]])
def test_a_list_of_catches_without_the_empty_pots_is_noticed(analysis):
    counts = np.random.default_rng(1).poisson([1.5, 0.5] * 40)
    data = pd.DataFrame({"t": ["control", "a"] * 40, "n": counts})
    assert "empty pots are listed" in failures(run(analysis, data[data.n > 0]))
    assert "empty pots are listed" not in failures(run(analysis, data))


def test_a_date_without_a_year_blocks_nothing_and_can_name_the_night(tmp_path):
    pots = la.load("trap_experiment")
    pots.assign(date=[f"{d.day}-{d:%b}" for d in pots.date]).to_csv(tmp_path / "a.csv", index=False)
    typed = la.read(tmp_path / "a.csv", "trap_experiment")
    ours, full = (
        la.anova(t, "small_males", by="treatment", adjust_for="date") for t in (typed, pots)
    )
    pd.testing.assert_frame_equal(ours.table, full.table)
    assert not ours.failed


def test_quick_checks_of_the_layout():
    def found(pots):
        return " ".join(check.remedy for check in failed_design_checks(pots, "trap_experiment"))

    pots = la.load("trap_experiment")
    assert not found(pots) + found(pots.drop(columns="status").query("season == 'summer'"))
    assert "No pot has a catch of 0" in found(pots[pots.filter(like="males").sum(axis=1) > 0])
    assert "from those of season and site" in found(pots.assign(site=pots.treatment))
    assert 'the treatment "control"' in found(pots.replace("control", "plain"))


def test_the_bait_trial_in_its_pairs(outside):
    data = outside("lobster_bait_trial_2023")
    data["pair"] = data.trap_pair + data.deployment.astype(str)
    assert POOLED in failures(la.anova(data, "lobster", by="bait_type"))
    ours = la.anova(data, "lobster", by="bait_type", adjust_for="pair")
    assert failures(ours) == ["every row has its values", "no unused column matters"]
    assert ours.failed[1].remedy.startswith('Column "bait_remaining" was')  # herring goes sooner
    theirs = ols(
        "y ~ pair + bait_type", data.assign(y=la.freeman_tukey(data.lobster)).dropna(subset="y")
    ).fit()
    assert pytest.approx(anova_lm(theirs).F["bait_type"]) == ours.row(term="bait_type").F
    test = la.mean_difference_test(
        data, "lobster", by="bait_type", control="herring", within="pair"
    )
    assert test.table.exact.all() and (test.table.p_value < 0.001).all()
