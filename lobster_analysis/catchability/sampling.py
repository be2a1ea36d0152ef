"""What supports a measurement of catchability: divers' errors in size, and tests of counts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import words
from ..lines import Line, straight_line
from ..results import Check, DataError, Floats, Result, as_list, listed, plotting, quietly
from ..tables import select_columns
from ..tables.clusters import SamplingUnit, WeightedSum, clusters_in, sampling_unit
from ..tables.design import not_pooled

_LEAST_P = np.finfo(float).tiny


class SizeBias(Line):
    """What `diver_size_bias` returns. ``statistics["size_error"]`` is the scatter that remains."""

    _units = {"intercept": "{measured}"}

    def _findings(self) -> Iterator[str]:
        if not 0.5 < 1 + self.estimate("slope") < 2:
            yield "The divers' bias could not be estimated."
            return
        scatter = f"{words.number(self.statistics['size_error'])} {self._unit('intercept')}".strip()
        yield from super()._findings()
        yield f"Corrected sizes still err with a standard deviation of {scatter}."

    def correct(self, estimated: ArrayLike) -> Floats:
        """Divers' estimates with the bias taken out."""
        shifted = np.asarray(estimated, float) - self.estimate("intercept")
        return shifted / (1 + self.estimate("slope"))


def diver_size_bias(
    df: pd.DataFrame, *, largest_error: float = np.inf, level: float = 0.95
) -> SizeBias:
    """Regress divers' errors on the measured sizes of animals that they could identify.

    `df` has the ``measured`` and ``estimated`` sizes. An error above `largest_error` is taken to be
    a misread tag, which is left out and fails a check.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> sizes = pd.DataFrame({"measured": [100, 100, 150, 150], "estimated": [108, 112, 163, 167]})
    >>> la.diver_size_bias(sizes).correct([110, 165]).round()
    array([100., 150.])
    """
    rows = select_columns(df, {"measured": "positive", "estimated": "positive"})
    error = rows["estimated"] - rows["measured"]
    kept = error.abs() <= largest_error
    if kept.sum() < 3 or rows["measured"][kept].nunique() < 2:
        raise DataError("The bias needs at least three animals, of different sizes. Add more.")
    used = Check(
        "every error is plausible",
        kept.all(),
        f"Rows {listed(rows.index[~kept])} are out by more than {largest_error:g} and were left "
        "out. Check their tag numbers.",
        key="plausible_errors",
    )
    measured, error = rows["measured"][kept].to_numpy(), error[kept].to_numpy()
    with quietly():
        line = straight_line("divers' errors on measured size", measured, error, used, level)
    slope = line.estimate("slope")
    scatter = float(np.std(error - slope * measured, ddof=2)) / (abs(1 + slope) or np.nan)
    follows = Check(
        "the estimates follow the measured sizes",
        0.5 < 1 + slope < 2,
        "The estimates do not rise in step with the measured sizes. Give both in one unit, and "
        "use animals of a wide range of sizes.",
        key="estimates_follow_sizes",
    )
    checks = (*line.checks, follows, not_pooled(df, ("diver", "observer")))
    statistics = {**line.statistics, "size_error": scatter}
    own = {"checks": checks, "statistics": statistics, "about": rows.attrs}
    return SizeBias(**vars(line) | own)


def size_error_weights(width: float, size_error: float) -> pd.Series:
    """The share of a size class's count that a normal error moves to each neighbouring class.

    Spreading counts by these weights, as Ziegler (2002) did, smooths them. It does not undo the
    error, which has already spread them once.

    `width` is that of a class, and `size_error` is the error's standard deviation, in one unit. The
    weights are indexed by the number of classes moved.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.size_error_weights(20, 11).loc[-1:1].round(2).tolist()
    [0.18, 0.64, 0.18]
    """
    if not (0 < width < np.inf and 0 < size_error < 100 * width):
        raise DataError("width and size_error must be above 0, and in the same unit.")
    reach = int(np.ceil(5 * size_error / width))
    edges = np.r_[-np.inf, np.arange(-reach, reach) + 0.5, np.inf] * width / size_error
    return pd.Series(np.diff(scipy.stats.norm.cdf(edges)), range(-reach, reach + 1))


def spread_matrix(sizes: Floats, size_error: float) -> Floats:
    """From each class (row) to each class (column), keeping the total.

    As many animals are taken to cross the smallest size upward as downward, and the largest class
    keeps all that would pass it.
    """
    widths = np.diff(sizes)
    if not len(widths) or not np.allclose(widths, widths[0]):
        raise DataError(
            f"The size classes ({listed(f'{size:g}' for size in sizes)}) are not evenly spaced. "
            "Add a row with a count of 0 for any that is missing, or leave size_error out."
        )
    if size_error > sizes[-1] / 3:
        raise DataError(f"size_error={size_error:g} is too large. Use the unit of the sizes.")
    matrix, source = np.zeros((len(sizes), len(sizes))), np.arange(len(sizes))
    for step, weight in size_error_weights(widths[0], size_error).items():
        target = source + step
        matrix[source, np.minimum(np.where(target < 0, -1 - target, target), source[-1])] += weight
    return matrix


class GTests(Result):
    """What `g_test` returns."""

    _forms = {"G": words.two}

    def _findings(self) -> Iterator[str]:
        tested = self.table[np.isfinite(self.table["G"])]
        differ = tested.query("p_value < 0.05")
        named = (f"row {row.row} ({words.p_is(row.p_value)})" for row in differ.itertuples())
        yield f"{len(tested):,} of {len(self.table):,} rows could be tested."
        if len(tested):
            yield f"The proportions differed, at the 5% level, in {listed(named, 6) or 'none'}."


class Dispersion(Result):
    """What `dispersion_index` returns."""

    _headings = {"index": "Variance ÷ mean"}
    _forms = {"index": words.two}

    def _findings(self) -> Iterator[str]:
        known = self.table.dropna(subset="index")
        if known.empty:
            yield "The index of dispersion could not be estimated."
            return
        yield f"The variance was {words.spread(known['index'], words.two)} times the mean."
        clumped = f"{(known['p_value'] < 0.05).sum():,} of {len(known):,}"
        yield f"At the 5% level, {clumped} groups of samples were more clumped than by chance."

    def _plot_index(self) -> "plotting.Figure":
        figure, ax = plotting.panels(height=2.4)
        rows = self.table.assign(estimate=self.table["index"], lower=np.nan, upper=np.nan)
        plotting.by_keys(ax, rows, list(self.table.columns[:-4]))
        ax.axhline(1, color=plotting.GREY, linestyle="--")
        ax.set(ylabel=self._heading("index"), ylim=(0, None))
        return figure


def g_test(
    df: pd.DataFrame,
    *,
    share: str,
    of: str,
    against: str,
    against_of: str | None = None,
    exact: bool = False,
) -> GTests:
    """Test each row's observed proportion against another, with Williams' correction.

    Parameters
    ----------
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
    for column in {share, against}:
        rows[column] /= 100 if rows.attrs["units"].get(column) == "%" else 1
        for row in rows.index[rows[column] > 1]:
            raise DataError(f'The table, row {row}, column "{column}": above 1. Write 48% as 0.48.')

    def split(proportion: str, size: str) -> np.ndarray:
        some = (rows[proportion] * rows[size]).round()
        return np.array([some, rows[size] - some])

    observed, size = split(share, of)[None], rows[of].to_numpy()
    if against_of:
        rows[against] = split(against, against_of)[0] / rows[against_of]
    with np.errstate(divide="ignore", invalid="ignore"):
        if against_of is None or exact:
            expected = np.array([[rows[against], 1 - rows[against]]]) * size
            williams = 1 + 1 / (2 * size)
        else:
            observed = np.concatenate([observed, split(against, against_of)[None]])
            samples, outcomes, total = observed.sum(1), observed.sum(0), observed.sum((0, 1))
            expected = samples[:, None] * outcomes / total
            first, second = (total * (1 / margin).sum(axis=0) - 1 for margin in (samples, outcomes))
            williams = 1 + first * second / (6 * total)
        divergence = scipy.special.rel_entr(observed, expected).sum(axis=(0, 1))
        statistic = (2 * divergence / williams).clip(0)
    statistic[~(expected > 0).all(axis=(0, 1))] = np.nan
    p_value = scipy.stats.chi2.sf(statistic, 1).clip(_LEAST_P)
    enough = Check(
        "every expected count is 5 or more",
        expected.min() >= 5,
        f"In row {listed(rows.index[~(expected >= 5).all(axis=(0, 1))])}, an expected count is "
        "under 5, so the P value is rough. A proportion of 0 or 1 can make it 0, and then there is "
        "no test. Pool classes, or use an exact test.",
        key="large_expected_counts",
    )
    table = pd.DataFrame({"row": list(rows.index), "G": statistic, "p_value": p_value})
    title = f"{'Two' if len(observed) > 1 else 'One'}-sample G-tests"
    return GTests(title, table, (enough,), about=rows.attrs)


def dispersion_index(
    df: pd.DataFrame, response: str, *, by: str | Sequence[str] | None = None
) -> Dispersion:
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
    >>> bool(la.dispersion_index(controls, "legal_males", by="season").table.p_value.min() < 0.001)
    True
    """
    groups = as_list(by)
    rows = select_columns(df, dict.fromkeys(groups, "label") | {response: "count"})
    counts = rows.groupby(groups or np.zeros(len(rows)))[response]
    table = pd.DataFrame({"samples": counts.size(), "mean": counts.mean()})
    table["index"] = counts.var() / table["mean"]
    freedom = table["samples"] - 1
    table["p_value"] = scipy.stats.chi2.sf(table["index"] * freedom, freedom).clip(_LEAST_P)
    checks = (
        Check(
            "every group has several samples and some animals",
            table["index"].notna().all(),
            "A group with one sample, or with no animals, has no index. Pool it with others.",
            key="replicated_samples",
        ),
        Check(
            "empty samples are listed",
            not lacks_zeros(table["samples"], table["mean"]) or rows[response].min() == 0,
            "No count is 0, though counts this low should include some. Leaving out empty samples "
            "hides clumping. Add a row with a count of 0 for each.",
            key="empty_samples_listed",
        ),
        not_pooled(df, besides=[*groups, response], remedy="That mimics clumping. Name it in by."),
    )
    table = table.reset_index(drop=not groups)
    return Dispersion(f"Index of dispersion of {response}", table, checks, about=rows.attrs)


def lacks_zeros(samples: pd.Series, mean: pd.Series) -> bool:
    """Whether Poisson counts would include a 0 more than 99 times in 100."""
    return bool((samples * np.exp(-mean)).sum() > np.log(100))


def unit_of_pots(table: pd.DataFrame) -> SamplingUnit | None:
    """The sampling unit of the pots in ``reef_counts``, pooled over months. None if it is moot."""
    samples = table[table["gear"] == "pot"].groupby(["date", "sample"], as_index=False)
    pots = samples.first().assign(count=samples["count"].sum()["count"])
    month = pots["date"].dt.to_period("M")
    clusters = clusters_in(pots.assign(month=month), within=["month"])
    months = pd.factorize(month)[0]
    clusters = {
        noun: codes for noun, codes in clusters.items() if codes.max() + 1 > 1.5 * month.nunique()
    }
    if not clusters:
        return None
    totals = pots.groupby(months)[["count", "effort"]].transform("sum")
    residuals = pots["count"] - pots["effort"] * totals["count"] / totals["effort"]
    scaled = residuals / np.sqrt(totals["count"].clip(lower=1))
    return sampling_unit(
        WeightedSum.over_groups(scaled.to_numpy(), np.ones(len(pots)), months), clusters
    )
