"""Does the control beat the treatments more often than chance allows?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from ..results import (
    Check,
    DataError,
    Floats,
    Result,
    Seed,
    as_list,
    listed,
    require_choice,
    require_count,
)
from ..tables import find_label
from .inputs import complete_rows, require_groups

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ControlTest(Result):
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

    def _plot_fit(self) -> "Figure":
        """The null distribution, with the tail that makes up the P value picked out."""
        from .. import plotting

        values = np.arange(len(self.null))
        in_tail = values >= self.table["higher"][0]
        with plotting.styled() as (figure, ax):
            ax.bar(values, self.null, color=np.where(in_tail, plotting.ORANGE, plotting.BLUE))
            ax.set(xlabel="Comparisons in which the control is higher", ylabel="Probability")
            plotting.whole_numbers(ax.xaxis, 13)
        return figure


def control_binomial_test(
    df: pd.DataFrame,
    response: str | Sequence[str],
    *,
    by: str,
    control: Any = "control",
    within: str | None = None,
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
    within : str, optional
        A column of blocks, such as seasons, each with its own control.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok'")
    >>> sexes = ["small_females", "small_males"]
    >>> la.control_binomial_test(pots, sexes, by="treatment", within="season").table
       higher  comparisons  ties   p_value
    0      12           12     0  0.000244
    """
    cells, _, checks = _compare(df, as_list(response), by, control, within)
    comparisons = int((cells["sign"] != 0).sum())
    null = scipy.stats.binom.pmf(np.arange(comparisons + 1), comparisons, 0.5)
    return _result("Binomial test of control against treatments", cells, null, checks)


def control_randomisation_test(
    df: pd.DataFrame,
    response: str | Sequence[str],
    *,
    by: str,
    control: Any = "control",
    within: str | None = None,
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
    cells, blocks, checks = _compare(df, as_list(response), by, control, within)
    generator = np.random.default_rng(rng)
    higher = np.zeros(resamples, int)
    for counts, sizes in blocks:
        step = max(_CELLS_AT_ONCE // counts.size, 1)
        for start in range(0, resamples, step):
            batch = higher[start : start + step]
            if shuffle == "pots":
                rows = np.broadcast_to(np.arange(len(counts)), (len(batch), len(counts)))
                shuffled = counts[generator.permuted(rows, axis=1)]
            else:
                shuffled = generator.permuted(np.tile(counts, (len(batch), 1, 1)), axis=1)
            batch += (_signs(shuffled, sizes) > 0).sum(axis=(1, 2))
    observed = (cells["sign"] > 0).sum()
    null = np.bincount([*higher, observed], minlength=len(cells) + 1) / (resamples + 1)
    title = f"Randomisation test of control against treatments, shuffling {shuffle}"
    return _result(title, cells, null, checks)


def _signs(counts: Any, sizes: Any) -> Any:
    """Control mean against each treatment mean, in integers so that rounding makes no ties.

    The pots, on the last axis but one, come in runs of `sizes` with the control first.
    """
    sums = np.add.reduceat(counts, np.cumsum(sizes) - sizes, axis=-2)
    return np.sign(sums[..., :1, :] * sizes[1:, None] - sums[..., 1:, :] * sizes[0])


def _compare(
    df: pd.DataFrame, responses: list[str], by: str, control: Any, within: str | None
) -> tuple[pd.DataFrame, list[tuple[Any, Any]], tuple[Check, ...]]:
    if not responses:
        raise DataError("response is empty. Name at least one column of counts.")
    data, complete = complete_rows(df, responses, "count", [by, *as_list(within)])
    require_groups(data, by)
    control = find_label(control, data[by].unique(), by)
    cells, blocks, unusable = [], [], []
    for block, rows in data.groupby(within, sort=False) if within else [("all", data)]:
        groups = {name: group.to_numpy("int64") for name, group in rows.groupby(by)[responses]}
        if control not in groups or len(groups) < 2:
            unusable.append(block)
            continue
        groups = {control: groups.pop(control), **groups}
        counts, sizes = (
            np.vstack(list(groups.values())),
            np.array([len(g) for g in groups.values()]),
        )
        blocks.append((counts, sizes))
        for name, signs in zip(list(groups)[1:], _signs(counts, sizes), strict=True):
            means = zip(groups[control].mean(axis=0), groups[name].mean(axis=0), strict=True)
            cells += [
                (block, r, name, *m, s) for r, m, s in zip(responses, means, signs, strict=True)
            ]
    if not cells:
        raise DataError(f'No {within} has both "{control}" and a treatment. Check the labels.')
    columns = ["block", "response", "treatment", "control_mean", "treatment_mean", "sign"]
    compared = Check(
        "every block has a control and a treatment",
        not unusable,
        f"{listed(unusable)} could not be compared. Check the labels, or merge blocks.",
    )
    return pd.DataFrame(cells, columns=columns), blocks, (complete, compared)


def _result(
    title: str, cells: pd.DataFrame, null: Floats, checks: tuple[Check, ...]
) -> ControlTest:
    higher, ties = int((cells["sign"] > 0).sum()), int((cells["sign"] == 0).sum())
    row = {
        "higher": higher,
        "comparisons": len(cells) - ties,
        "ties": ties,
        "p_value": min(null[higher:].sum(), 1.0),
    }
    return ControlTest(title, pd.DataFrame([row]), checks, cells=cells, null=null)
