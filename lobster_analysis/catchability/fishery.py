"""Monthly catchability from a fishery's logbooks."""

import pandas as pd

from ..results import Check, Result, estimates, listed, stack
from ..tables import validate


def fishery_catchability(df: pd.DataFrame) -> Result:
    """Divide each month's catch rate by the stock that was left in the middle of that month.

    The stock at the opening is the season's catch over its exploitation rate. There are no
    intervals: the estimates are as uncertain as that rate, most of all late in the season.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``monthly_fishery`` layout. In a month with a ``male_share``, the catch rate is
        divided by it, to stand for both sexes.

    Returns
    -------
    Result
        ``catchability``, ``relative_catchability`` (over the season's highest) and mid-month
        ``abundance`` by ``year`` and ``month``; and ``opening_abundance`` by ``year``.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> season = pd.DataFrame({"year": 2000, "month": [11, 12], "catch": [400, 200]})
    >>> season = season.assign(effort=100, exploitation=0.6)
    >>> la.fishery_catchability(season).rows("relative_catchability").estimate.round(2).tolist()
    [1.0, 0.8]
    """
    table = validate(df, "monthly_fishery").reset_index(drop=True)
    seasons = table.groupby("year", sort=False)
    opening = seasons["catch"].transform("sum") / table["exploitation"]
    present = opening - seasons["catch"].cumsum() + table["catch"] / 2
    share = table["male_share"].fillna(1) if "male_share" in table else 1
    catchability = table["catch"] / table["effort"] / share / present
    relative = catchability / catchability.groupby(table["year"]).transform("max")
    keys = {"year": table["year"], "month": table["month"]}
    first = ~table["year"].duplicated()
    gaps = table["year"][seasons["month"].diff() % 12 > 1].unique()
    unknown = table["year"][catchability.isna() | (table["exploitation"] == 1)].unique()
    checks = (
        Check(
            "each season's months follow one another",
            not len(gaps),
            f"Months are skipped in {listed(gaps)}. If the fishery was closed, all is well. If "
            "not, add them, and put each season's rows in time order and not from January.",
        ),
        Check(
            "each season has a catch and survivors",
            not len(unknown),
            f"In {listed(unknown)} the catch is 0 or the exploitation rate is 1, so its "
            "catchabilities mean little. Check both.",
        ),
    )
    result = stack(
        estimates("catchability", catchability, **keys),
        estimates("relative_catchability", relative, **keys),
        estimates("abundance", present, **keys),
        estimates("opening_abundance", opening[first], year=table["year"][first]),
    )
    return Result("Catchability from monthly catch and effort", result, checks)
