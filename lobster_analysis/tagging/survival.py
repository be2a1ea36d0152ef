"""Brownie's model: survival and recovery rates, with no assumption about reporting."""

from typing import Any

import numpy as np
import pandas as pd

from .fits import TagFit, tag_fit
from .multinomial import Model
from .releases import Releases, read_stocks


def brownie(df: pd.DataFrame, *, level: float = 0.95, by_stock: bool = False) -> TagFit:
    """Estimate survival by comparing the later returns of one release with the next.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``tag_returns`` layout.
    level : float
        Of the profile-likelihood intervals.
    by_stock : bool
        Fit each ``stock`` on its own. Otherwise a table of several is refused.

    Returns
    -------
    TagFit
        By ``period``: ``recovery``, the share of tags alive at its start that are returned in it,
        and ``survival`` to the start of the next. What needs a release that was not made is NaN.

    Examples
    --------
    The first release returns half as many tags in 2001 as the second, so half survived:

    >>> import pandas as pd, lobster_analysis as la
    >>> tags = {"release_year": [2000, 2001], "released": 500, "2000": [60, -1], "2001": [25, 50]}
    >>> round(la.brownie(pd.DataFrame(tags)).estimate("survival"), 3)
    0.5
    """
    table, stocks = read_stocks(df, by_stock)
    remedy = "Survival through a period needs releases at both its ends, and returns after it."
    return tag_fit(
        "Brownie's tag-return model", table, list(map(_model, stocks)), level, remedy, {}
    )


def _model(one: Releases) -> Model:
    def rates(values: Any) -> Any:
        recovery, survival = np.split(np.insert(values, values.shape[-1], 0, axis=-1), 2, axis=-1)
        return recovery, survival, lambda *slopes: np.concatenate(slopes, axis=-1)[..., :-1]

    periods, seen = one.periods["period"].tolist(), np.concatenate(one.totals[:2])[:-1] > 0
    keys = [{"quantity": name, "period": p} for name in ("recovery", "survival") for p in periods]
    reported = [(row, i, 1.0) for i, row in enumerate(keys[:-1])]
    # The deviance is convex in the logarithms, so one start is enough.
    guess = np.repeat([0.05, 0.5], len(periods))[None, :-1]
    return Model(one, rates, guess, seen, np.ones(len(seen)), reported)
