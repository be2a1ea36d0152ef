"""Tests of treatments against a control: by how often it is higher, and by how much."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import Check, Floats, Result, Seed, plotting, require_choice, require_count
from .design import TINY, Names, Trial, TrialResult

_MOST_WORK = 5_000_000  # partial totals to enumerate before turning to random shuffles


@dataclass(frozen=True, eq=False, repr=False)
class ControlTest(TrialResult):
    """A one-tailed test of how often the control's mean is the higher.

    The table has one row: ``higher``, ``comparisons`` (without ties), ``ties``, ``p_value``.

    Attributes
    ----------
    cells : pandas.DataFrame
        Each comparison: the block, response, treatment, both means and the sign.
    null : numpy.ndarray
        The chance of each value of ``higher``, from 0 up, if the treatments do nothing.
    """

    cells: pd.DataFrame = field(kw_only=True)
    null: Floats = field(kw_only=True)

    _headings = {"higher": "Control higher", "p_value": "P, one-tailed"}

    def _findings(self) -> Iterator[str]:
        higher, comparisons, ties, p = next(self.table.itertuples(index=False))
        tied = f", leaving out {words.counted(ties, 'tie')}" * bool(ties)
        yield f"The control caught more in {higher} of {comparisons} comparisons{tied}."
        if self.statistics["smallest_p_value"] < 0.05:
            verdict = "evidence" if p < 0.05 else "too little evidence"
            yield f"That is {verdict} that treatment lowers the catch (one-tailed {words.p_is(p)})."
        if self.title.startswith("Binomial") and self.cells["block"].duplicated().any():
            yield "The comparisons share their controls, which makes a binomial P too small."
        yield from self._trial.replication.sentences()

    def _plot_fit(self) -> Any:
        """The null distribution, with the tail that makes up the P value picked out."""
        values = np.arange(len(self.null))
        in_tail = values >= self.table["higher"][0]
        figure, ax = plotting.panels(height=2.3)
        ax.bar(values, self.null, color=np.where(in_tail, plotting.ORANGE, plotting.BLUE))
        ax.axvline(self.table["higher"][0] - 0.5, color=plotting.GREY, linestyle=":")
        ax.set(xlabel="Comparisons in which the control is higher", ylabel="Probability")
        plotting.whole_numbers(ax.xaxis, 13)
        return figure


def control_binomial_test(
    df: pd.DataFrame,
    response: str | Sequence[str],
    *,
    by: str,
    control: Any = "control",
    within: Names = None,
) -> ControlTest:
    """Count the comparisons that the control wins, and treat each as the toss of a coin.

    Comparisons that share a control are not independent, so this P value is too small.
    `control_randomisation_test` allows for that.

    Parameters
    ----------
    df : pandas.DataFrame
        One row for each pot. If a column shows that whole shots, strings, trips or days had one
        treatment, their means take the place of the pots.
    response : str or list of str
        Columns of counts. Each makes its own comparisons.
    by : str
        The column of treatments.
    control
        The control's label in that column.
    within : str or list of str, optional
        Columns of blocks, such as seasons. Each combination has its own control.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok'")
    >>> sexes = ["small_females", "small_males"]
    >>> la.control_binomial_test(pots, sexes, by="treatment", within="season").table
       higher  comparisons  ties   p_value
    0      12           12     0  0.000244
    """
    trial = Trial(df, response, "count", [by], within)
    cells, _ = _compare(trial, control)
    comparisons = int((cells["sign"] != 0).sum())
    null = scipy.stats.binom.pmf(np.arange(comparisons + 1), comparisons, 0.5)
    return _result("Binomial test of control against treatments", cells, null, trial)


def control_randomisation_test(
    df: pd.DataFrame,
    response: str | Sequence[str],
    *,
    by: str,
    control: Any = "control",
    within: Names = None,
    shuffle: str = "pots",
    resamples: int = 10_000,
    rng: Seed = None,
) -> ControlTest:
    """Count the comparisons that the control wins, against shuffles of the treatment labels.

    Parameters
    ----------
    df, response, by, control, within
        As in `control_binomial_test`. Labels are shuffled within blocks.
    shuffle : {"pots", "responses"}
        ``"pots"`` keeps a pot's responses together, as the experiment did. ``"responses"``
        shuffles each on its own, which overstates the evidence when they are correlated.
    resamples : int
        The observed arrangement counts as one more, so P is never 0.

    Notes
    -----
    If the treatments did nothing, any dealing of their labels within a block would be as likely as
    the one that was made. The P value is the share of dealings in which the control wins at least
    as often as it did. That needs random assignment, but no model of the catches.

    References
    ----------
    Ihde (2006). Development of generalized index-removal models, with particular attention to
    catchability issues. College of William and Mary.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok'")
    >>> sexes = ["small_females", "small_males"]
    >>> test = la.control_randomisation_test(pots, sexes, by="treatment", within="season", rng=1)
    >>> bool(test.table.p_value[0] < 0.01)
    True
    """
    require_choice("shuffle", shuffle, "pots", "responses")
    require_count("resamples", resamples)
    trial = Trial(df, response, "count", [by], within)
    cells, blocks = _compare(trial, control)
    generator, higher = np.random.default_rng(rng), np.zeros(resamples, int)
    for counts, sizes in blocks:
        pots = shuffle == "pots"
        for batch, dealt in _shuffles(
            np.arange(len(counts)) if pots else counts, higher, generator
        ):
            batch += (_signs(counts.take(dealt, 0) if pots else dealt, sizes) > 0).sum(axis=(1, 2))
    observed = (cells["sign"] > 0).sum()
    null = np.bincount([*higher, observed], minlength=len(cells) + 1) / (resamples + 1)
    title = f"Randomisation test of control against treatments, shuffling {shuffle}"
    return _result(title, cells, null, trial)


def _signs(counts: Any, sizes: Any) -> Any:
    """Control mean against each treatment mean, cross-multiplied so that ties are exact.

    The pots, on the last axis but one, come in runs of `sizes` with the control first.
    """
    sums = np.add.reduceat(counts, np.cumsum(sizes) - sizes, axis=-2)
    gaps = sums[..., :1, :] * sizes[1:, None] - sums[..., 1:, :] * sizes[0]
    return np.sign(gaps.round(6)).astype(int)  # a cluster's mean is not a whole number


def _compare(trial: Trial, control: Any) -> tuple[pd.DataFrame, list[tuple[Any, Any]]]:
    cells, blocks = [], []
    for block, groups in trial.against(control).items():
        counts, sizes = np.vstack([*groups.values()]), np.array([*map(len, groups.values())])
        blocks.append((counts, sizes))
        (_, first), *others = ((name, pots.mean(axis=0)) for name, pots in groups.items())
        for (name, means), signs in zip(others, _signs(*blocks[-1]), strict=True):
            each = zip(trial.responses, first, means, signs, strict=True)
            cells += [(block, response, name, *found) for response, *found in each]
    columns = ["block", "response", "treatment", "control_mean", "treatment_mean", "sign"]
    return pd.DataFrame(cells, columns=columns), blocks


def _result(title: str, cells: pd.DataFrame, null: Floats, trial: Trial) -> ControlTest:
    higher, ties = int((cells["sign"] > 0).sum()), int((cells["sign"] == 0).sum())
    row = {"higher": higher, "comparisons": len(cells) - ties, "ties": ties}
    table = pd.DataFrame([row]).assign(p_value=np.clip(null[higher:].sum(), TINY, 1))
    smallest = float(null[null > 0][-1])
    remedy = "It counts comparisons, and has too few. Use mean_difference_test, which weighs pots."
    if ties == len(cells):
        remedy = "The mean catches are identical, so every comparison is a tie."
    checks, statistics = (_can_answer(smallest, remedy),), {"smallest_p_value": smallest}
    return ControlTest(title, table, checks, statistics, cells=cells, null=null, _trial=trial)


class _Differences(TrialResult):
    _headings = {"difference": "Control less this", "p_value": "P, one-tailed"}
    _headings |= {"two_tailed_p_value": "P, two-tailed"}

    def _findings(self) -> Iterator[str]:
        trial = self._trial
        unit = f" {self.about['units'].get(trial.responses[0], '')}".rstrip()
        for name, gap, one, two, _ in self.table.dropna().sort_values("p_value").to_numpy():
            size = f"{words.number(abs(gap), 2)}{unit} a pot {'below' if gap > 0 else 'above'}"
            size = f"{size if gap else 'the same as'} the control's"
            tests = f"one-tailed {words.p_is(one)}, two-tailed {words.p_is(two)}"
            yield f"With {words.label(name)}, the catch was {size} ({tests})."
        yield f"These are randomisation tests of {trial.subject}{trial.allowing}."
        yield "Each takes one treatment on its own, and its one tail is for a lower catch."
        yield from trial.replication.sentences()

    def _plot_difference(self) -> Any:
        return self._bars(0, "difference", self.table["treatment"])


def mean_difference_test(
    df: pd.DataFrame,
    response: str,
    *,
    by: str,
    control: Any = "control",
    within: Names = None,
    resamples: int = 100_000,
    rng: Seed = None,
) -> Result:
    """Test each treatment's mean against the control's, by dealing out the two labels afresh.

    Parameters
    ----------
    df, response, by, control, within
        As in `control_binomial_test`, but for one response, which need not be a count.
    resamples, rng
        For random shuffles, which are used only if the arrangements cannot all be counted.

    Returns
    -------
    Result
        Its table has ``treatment, difference, p_value, two_tailed_p_value, exact``. The
        difference is control less treatment, as a weighted mean over the blocks.
        ``p_value`` is the chance of one as large, and the other is twice the smaller tail.

    Examples
    --------
    Of the 184,756 ways to pick ten controls from twenty pots, only one is this extreme:

    >>> import lobster_analysis as la
    >>> pots = pd.DataFrame({"bait": ["control", "new"] * 10, "catch": [20, 0] * 10})
    >>> round(1 / la.mean_difference_test(pots, "catch", by="bait").row().p_value)
    184756
    """
    require_count("resamples", resamples)
    trial = Trial(df, [response], "number", [by], within)
    control, generator = trial.control(control), np.random.default_rng(rng)
    low, high = trial.data[response].agg(["min", "max"])
    scale, found = len(trial.data) * (high - low) or 1, trial.against(control).values()
    rows, checks = [], []
    for name in sorted(set(trial.data[by]) - {control}):
        pairs = [[(g[n][:, 0] - low) / scale for n in (control, name)] for g in found if name in g]
        alone = f'"{name}" never shares a block with the control, so the two cannot be compared.'
        checks.append(
            Check(
                "each treatment meets the control",
                bool(pairs),
                alone,
                key="treatments_meet_control",
            )
        )
        if not pairs:
            rows.append((name, np.nan, np.nan, np.nan, False))
            continue
        weights = [1 / (1 / len(a) + 1 / len(b)) for a, b in pairs]
        difference = np.average([a.mean() - b.mean() for a, b in pairs], weights=weights)

        # The difference rises with the controls' total, so only that need be followed.
        observed, exact = sum(a.sum() for a, _ in pairs), _every_total(pairs)
        totals, chance = exact or _shuffled_totals(pairs, resamples, generator)
        gaps = totals - observed, observed - totals, totals - totals.max()
        above, below, smallest = np.clip([chance[gap > -1e-10].sum() for gap in gaps], TINY, 1)
        either = min(2 * above, 2 * below, 1.0)
        difference = difference * scale if abs(difference) > 1e-15 else 0.0  # rounding error
        rows.append((name, difference, above, either, bool(exact)))
        remedy = f'For "{name}" there are too few pots, or their catches are identical.'
        checks.append(_can_answer(min(smallest, either), remedy))
    columns = ["treatment", "difference", "p_value", "two_tailed_p_value", "exact"]
    title = f"Randomisation test of the mean of {response} against {control}{trial.allowing}"
    return _Differences(title, pd.DataFrame(rows, columns=columns), tuple(checks), _trial=trial)


def _every_total(pairs: list[list[Floats]]) -> tuple[Floats, Floats] | None:
    """Each total that the controls could have had, and its chance, by labelling one pot at a time.

    A state is twice the number of control labels left to give, plus the total so far (0 to 1).
    """
    states, chance, work = np.zeros(1), np.ones(1), 0
    for controls, treated in pairs:
        values, states = np.r_[controls, treated], states + 2 * len(controls)
        for done, value in enumerate(values):
            picked = (states + 0.5) // 2 / (len(values) - done)
            states = np.r_[states[picked < 1], states[picked > 0] + value - 2]
            chance = np.r_[(chance * (1 - picked))[picked < 1], (chance * picked)[picked > 0]]
            _, first, same = np.unique(states.round(11), return_index=True, return_inverse=True)
            states, chance = states[first], np.bincount(same, chance).astype(float)
            if (work := work + len(states)) > _MOST_WORK:
                return None
    return states, chance


def _shuffled_totals(pairs: list[list[Floats]], count: int, rng: Any) -> tuple[Floats, Floats]:
    totals = np.zeros(count + 1)  # the first is the one observed
    for controls, treated in pairs:
        totals[0] += controls.sum()
        for batch, dealt in _shuffles(np.r_[controls, treated], totals[1:], rng):
            batch += dealt[:, : len(controls)].sum(axis=1)
    return totals, np.full(count + 1, 1 / (count + 1))


def _shuffles(values: Any, totals: Any, rng: Any) -> Iterator[tuple[Any, Any]]:
    """`totals` in batches that fit the processor's cache, each with its shuffles of `values`."""
    for batch in np.array_split(totals, 1 + len(totals) * values.size // 100_000):
        yield batch, rng.permuted(np.repeat(values[None], len(batch), axis=0), axis=1)


def _can_answer(smallest: float, remedy: str) -> Check:
    found = f"The smallest P that this design could give is {words.p(smallest)}, so the test "
    found += f"cannot show an effect, however large. {remedy}"
    return Check(
        "the design can give a P below 0.05",
        round(smallest, 12) < 0.05,
        found,
        key="significance_possible",
    )
