"""Two tests of counts that support a measurement of catchability."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from scipy.special import rel_entr

from ..results import Check, DataError, Result, as_list
from ..tables import select_columns


def g_test(
    df: pd.DataFrame,
    *,
    share: str,
    of: str,
    against: str,
    against_of: str | None = None,
    exact: bool = False,
) -> Result:
    """Test each row's observed proportion against another, with Williams' correction.

    Parameters
    ----------
    df : pandas.DataFrame
    share, of : str
        The columns of the observed proportion and of its sample size. Their product is rounded
        to a whole number of animals.
    against : str
        The column of the proportion to test against.
    against_of : str, optional
        The column of that proportion's sample size, if it has one.
    exact : bool
        Takes that proportion as known although it came from a sample, which overstates the
        evidence.

    Returns
    -------
    Result
        ``G`` and ``p_value`` for each ``row``, on one degree of freedom.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> males = la.load("reserve_tagged_proportions").head(3)
    >>> columns = {"share": "trap_proportion_recaptured", "against": "dive_proportion_tagged"}
    >>> la.g_test(males, of="trap_n", against_of="dive_n", **columns).table.G.round(2).tolist()
    [0.7, 9.67, 3.85]
    """
    sizes = dict.fromkeys([of, *as_list(against_of)], "positive")
    rows = select_columns(df, {share: "amount", against: "amount"} | sizes)
    for column in (share, against):
        for row in rows.index[rows[column] > 1]:
            raise DataError(f'The table, row {row}, column "{column}": above 1. Write 48% as 0.48.')

    def split(proportion: str, size: str) -> np.ndarray:
        some = (rows[proportion] * rows[size]).round()
        return np.array([some, rows[size] - some])

    observed = split(share, of)[None]
    with np.errstate(divide="ignore", invalid="ignore"):
        if against_of is None or exact:
            known = (
                split(against, against_of)[0] / rows[against_of] if against_of else rows[against]
            )
            expected = np.array([[known, 1 - known]]) * rows[of].to_numpy()
            williams = 1 + 1 / (2 * rows[of].to_numpy())
        else:
            observed = np.concatenate([observed, split(against, against_of)[None]])
            samples, outcomes, total = observed.sum(1), observed.sum(0), observed.sum((0, 1))
            expected = samples[:, None] * outcomes / total
            first, second = (total * (1 / margin).sum(axis=0) - 1 for margin in (samples, outcomes))
            williams = 1 + first * second / (6 * total)
    statistic = 2 * rel_entr(observed, expected).sum(axis=(0, 1)) / williams
    table = pd.DataFrame(
        {"row": rows.index, "G": statistic, "p_value": scipy.stats.chi2.sf(statistic, 1)}
    )
    enough = Check(
        "every expected count is 5 or more",
        expected.min() >= 5,
        "The P values of small samples are rough. Pool classes, or use an exact test.",
    )
    return Result(f"{'Two' if len(observed) > 1 else 'One'}-sample G-tests", table, (enough,))


def dispersion_index(
    df: pd.DataFrame, response: str, *, by: str | Sequence[str] | None = None
) -> Result:
    """The variance of counts over their mean, which is 1 if animals are scattered at random.

    Returns
    -------
    Result
        For each group of `by`: ``samples, mean, index``, and the one-tailed ``p_value`` of so
        much clumping in Poisson counts.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> controls = la.load("trap_experiment").query("treatment == 'control' and status == 'ok'")
    >>> bool(la.dispersion_index(controls, "legal_males").row().p_value < 0.001)
    True
    """
    groups = as_list(by)
    rows = select_columns(df, dict.fromkeys(groups, "label") | {response: "count"})
    counts = rows.groupby(groups or np.zeros(len(rows)))[response]
    table = pd.DataFrame({"samples": counts.size(), "mean": counts.mean()})
    table["index"] = counts.var() / table["mean"]
    table["p_value"] = scipy.stats.chi2.sf(
        table["index"] * (table["samples"] - 1), table["samples"] - 1
    )
    defined = Check(
        "every group has several samples and some animals",
        table["index"].notna().all(),
        "Some groups have no index. Pool them with others.",
    )
    return Result(
        f"Index of dispersion of {response}", table.reset_index(drop=not groups), (defined,)
    )
