"""Two-survey index-removal for many replicates at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..results import DataError, Floats, require_choice
from .pairs import Pairs, solve_1q, solve_2q, solve_annual
from .solution import Solution

_CELLS_AT_ONCE = 24_000  # so that the solvers' working arrays stay in the processor's cache
_SOLVERS = {"annual": solve_annual, "1q": solve_1q, "2q": solve_2q}


@dataclass(frozen=True, eq=False)
class BatchFit:
    """What `index_removal_batch` returns.

    Attributes
    ----------
    abundance : numpy.ndarray
        (replicates, years). Infinite where catch rates do not fall, NaN where the data say
        nothing, and equal to the removal where the best fit leaves no survivors.
    catchability : numpy.ndarray
        (replicates, years) for "annual", (replicates, 1) for "1q", (replicates, 2) for "2q".
    deviance : numpy.ndarray
        (replicates,).
    """

    abundance: Floats
    catchability: Floats
    deviance: Floats

    @property
    def usable(self) -> NDArray[np.bool_]:
        """(replicates, years): where the abundance is finite."""
        return np.isfinite(self.abundance)


def index_removal_batch(
    catch: ArrayLike, effort: ArrayLike, removed: ArrayLike, *, model: str = "1q"
) -> BatchFit:
    """Fit an index-removal model to many replicates of two surveys a year.

    The estimates are those of `index_removal`, without intervals or checks.

    Parameters
    ----------
    catch, effort, removed : array_like
        They broadcast to (replicates, years, 2). `removed` is cumulative, so a year's pair is
        usually ``[0, catch taken between the surveys]``.
    model : {"annual", "1q", "2q"}

    Examples
    --------
    >>> import lobster_analysis as la
    >>> catch = [[[100, 50], [200, 150]], [[100, 110], [200, 210]]]
    >>> fits = la.index_removal_batch(catch, 1, [0, 500], model="1q")
    >>> fits.abundance.round()
    array([[1000., 2000.],
           [  inf,   inf]])
    """
    require_choice("model", model, *_SOLVERS)
    arrays = _checked(catch, effort, removed)
    replicates, years, _ = np.broadcast_shapes(*(array.shape for array in arrays), (1, 1, 2))
    if model == "2q" and years < 2:
        raise DataError("2qIR needs at least two years. Add one, or use another model.")
    arrays = [np.broadcast_to(array, (len(array), years, 2)) for array in arrays]
    columns = {"annual": years, "1q": 1, "2q": 2}[model]
    fits = BatchFit(
        np.empty((replicates, years)), np.empty((replicates, columns)), np.empty(replicates)
    )
    step = max(_CELLS_AT_ONCE // years, 1)
    for start in range(0, replicates, step):
        part = slice(start, start + step)
        chunk = [array if len(array) == 1 else array[part] for array in arrays]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            pairs = Pairs.scaled(*chunk)
            abundance, catchability, deviance, solved = pairs.unscaled(*_SOLVERS[model](pairs))
        fits.abundance[part], fits.catchability[part] = abundance.T, catchability.T
        fits.deviance[part] = deviance
        for i in start + np.flatnonzero(~solved):
            one = [array[min(i, len(array) - 1)].astype(float) for array in arrays]
            solution = Solution(one[0], one[1], one[2], one[2][:, 1], model)
            values = np.exp(solution.values)
            fits.abundance[i] = values[:years] + solution.last_removed
            fits.catchability[i], fits.deviance[i] = values[years:][:columns], solution.deviance
    return fits


def _checked(*given: ArrayLike) -> list[Any]:
    names = ("catch", "effort", "removed")
    try:
        arrays = [np.asarray(array) for array in given]
        shape = np.broadcast_shapes(*(array.shape for array in arrays), (1, 1, 2))
    except ValueError:
        shape = ()
    if len(shape) != 3 or 0 in shape or any(array.dtype.kind not in "iuf" for array in arrays):
        raise DataError(
            "catch, effort and removed must be numbers that broadcast to (replicates, years, 2). "
            "For more surveys a year, use index_removal()."
        )
    arrays = [array.reshape((1,) * (3 - array.ndim) + array.shape) for array in arrays]
    for name, array in zip(names, arrays, strict=True):
        least = np.finfo(float).tiny if name == "effort" else 0
        if not (array.min() >= least and array.max() < np.inf):
            place = tuple(map(int, np.argwhere(~((array >= least) & (array < np.inf)))[0]))
            raise DataError(
                f"{name}{list(place)} is {array[place]}. It must be finite and "
                f"{'above 0' if least else '0 or more'}; for missing surveys use index_removal()."
            )
    first, last = arrays[2][..., 0], arrays[2][..., -1]
    if arrays[2].shape[-1] == 1 or (last < first).any():
        raise DataError(
            "removed must give the cumulative removal at both surveys, and cannot fall. "
            "A year's pair is usually [0, catch taken between the surveys]."
        )
    return arrays
