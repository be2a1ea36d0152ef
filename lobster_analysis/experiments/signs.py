"""Does the control beat the treatments more often than chance allows?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import Floats, Seed, require_choice, require_count
from .design import TINY, Names, Trial, TrialResult, can_answer, shuffles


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

    def _plot_fit(self) -> Any:
        """The null distribution, with the tail that makes up the P value picked out."""
        from .. import plotting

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
        One row for each pot.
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
    rng : int or numpy.random.Generator, optional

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
        for batch, dealt in shuffles(np.arange(len(counts)) if pots else counts, higher, generator):
            batch += (_signs(counts.take(dealt, 0) if pots else dealt, sizes) > 0).sum(axis=(1, 2))
    observed = (cells["sign"] > 0).sum()
    null = np.bincount([*higher, observed], minlength=len(cells) + 1) / (resamples + 1)
    title = f"Randomisation test of control against treatments, shuffling {shuffle}"
    return _result(title, cells, null, trial)


def _signs(counts: Any, sizes: Any) -> Any:
    """Control mean against each treatment mean, in integers so that rounding makes no ties.

    The pots, on the last axis but one, come in runs of `sizes` with the control first.
    """
    sums = np.add.reduceat(counts, np.cumsum(sizes) - sizes, axis=-2)
    return np.sign(sums[..., :1, :] * sizes[1:, None] - sums[..., 1:, :] * sizes[0])


def _compare(trial: Trial, control: Any) -> tuple[pd.DataFrame, list[tuple[Any, Any]]]:
    cells, blocks = [], []
    for block, groups in trial.against(control).items():
        counts, sizes = np.vstack([*groups.values()]), np.array([*map(len, groups.values())])
        blocks.append((counts.astype("int64"), sizes))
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
    checks, statistics = (can_answer(smallest, remedy),), {"smallest_p_value": smallest}
    return ControlTest(title, table, checks, statistics, cells=cells, null=null, _trial=trial)
