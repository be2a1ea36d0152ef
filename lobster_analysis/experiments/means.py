"""A randomisation test on the difference between each treatment's mean and the control's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import Check, Floats, Result, Seed, require_count
from .design import TINY, Names, Trial, TrialResult, can_answer, shuffles

_MOST_WORK = 5_000_000  # partial totals to enumerate before turning to random shuffles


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
        checks.append(Check("each treatment meets the control", bool(pairs), alone))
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
        rows.append(
            (name, difference * scale * (abs(difference) > 1e-15), above, either, bool(exact))
        )
        remedy = f'For "{name}" there are too few pots, or their catches are identical.'
        checks.append(can_answer(min(smallest, either), remedy))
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
        for batch, dealt in shuffles(np.r_[controls, treated], totals[1:], rng):
            batch += dealt[:, : len(controls)].sum(axis=1)
    return totals, np.full(count + 1, 1 / (count + 1))
