"""The errors in sizes that divers judge by eye."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import words
from ..lines import Line, straight_line
from ..results import Check, DataError, Floats, listed, quietly
from ..tables import select_columns
from ..tables.design import not_pooled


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
