"""The errors of least-squares estimates when each error carries over into the next."""

from dataclasses import dataclass

import numpy as np
import scipy

from .results import Floats

CORRELATIONS = np.arange(0, 1, 0.05)
# A prior for the first 15 of them. Past 0.7, spells in a short series cannot be told from a trend.
HALF_ON_NONE = np.r_[14.0, np.ones(14)]


@dataclass(frozen=True, eq=False)
class Autocorrelated:
    """A short series says little about its autocorrelation, so each value gets a probability."""

    covariances: Floats  # of the estimates, at each correlation
    probabilities: Floats
    df: int

    @classmethod
    def of(
        cls,
        design: Floats,
        residuals: Floats,
        weights: np.ndarray,
        times: np.ndarray,
        prior: Floats = HALF_ON_NONE,
    ) -> "Autocorrelated":
        """First-order autoregressive errors, weighed by `prior` and their restricted likelihood.

        The estimates are `weights`ᵀ × the observations, and `times` count steps.
        """
        values = np.c_[design, residuals]
        df = len(design) - design.shape[1]
        covariances, support = [], []
        for correlation in CORRELATIONS[: len(prior)]:
            carried = np.r_[0, correlation ** np.diff(times)]
            bands = np.array([-carried, np.ones_like(carried)]) / np.sqrt(1 - carried**2)
            white = bands[1, :, None] * values + bands[0, :, None] * np.roll(values, 1, axis=0)
            *sizes, scatter = np.abs(np.diag(np.linalg.qr(white, "r"))) + 1e-30
            effect = scatter * scipy.linalg.solve_banded((0, 1), bands, weights)
            covariances.append(effect.T @ effect / df)
            support.append(np.log(bands[1]).sum() - np.log(sizes).sum() - df * np.log(scatter))
        return cls(np.array(covariances), scipy.special.softmax(support + np.log(prior)), df)

    @property
    def covariance(self) -> Floats:
        return np.average(self.covariances, axis=0, weights=self.probabilities)

    def margin(self, index: int, level: float) -> float:
        """Half of one estimate's interval, from the mixture of t distributions."""
        errors = np.sqrt(self.covariances[:, index, index]) + 1e-300
        widest = errors.max() * scipy.stats.t.ppf((1 + level) / 2, self.df)

        def excess(share: float) -> float:
            tails = 2 * scipy.special.stdtr(self.df, -share * widest / errors)
            return float(self.probabilities @ tails - (1 - level))

        return float(widest * scipy.optimize.brentq(excess, 0, 1.001))

    def inflation(self, index: int) -> float:
        """What to multiply one estimate's variance by, for its usual 95% interval to be as wide."""
        usual = scipy.stats.t.ppf(0.975, self.df) * np.sqrt(self.covariances[0, index, index])
        return max(self.margin(index, 0.95) / usual, 1) ** 2 if usual > 0 else 1
