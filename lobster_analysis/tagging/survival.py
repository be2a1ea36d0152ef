"""Brownie's model: survival and recovery rates, with no assumption about reporting."""

from typing import Any

import numpy as np
import pandas as pd

from .multinomial import Model, Parameter, TagFit
from .releases import arrange


def brownie(df: pd.DataFrame, *, level: float = 0.95) -> TagFit:
    """Estimate survival by comparing the later returns of one release with the next.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``tag_returns`` layout, for one stock.
    level : float
        Of the profile-likelihood intervals.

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
    releases = arrange(df)
    periods, any_returned = (
        releases.periods["period"].tolist(),
        np.atleast_1d(releases.returned.any(axis=0)),
    )
    parameters = [
        *(
            Parameter("recovery", {"period": p}, 1, logged)
            for p, logged in zip(periods, any_returned, strict=True)
        ),
        *(Parameter("survival", {"period": period}, 1) for period in periods[:-1]),
    ]

    def chances(values: Any) -> Any:
        recovery, survival = np.split(values, [len(periods)], axis=-1)
        return releases.chances(
            recovery, np.log(np.concatenate([survival, 1 + 0 * recovery[..., :1]], axis=-1))
        )

    starts = [
        np.repeat([0.02, survival], [len(periods), len(periods) - 1]) for survival in (0.8, 0.4)
    ]
    remedy = (
        "Survival through a period needs releases at both its ends, and later returns from both."
    )
    return Model(releases, parameters, chances, starts).fit(
        "Brownie's tag-return model", level, remedy
    )
