"""The sampling unit: which pots share their luck, and the variance that follows.

Pots that are hauled together meet the same weather and the same patch of animals, so more of them
add less information than more hauls would. Every estimator that takes pots finds its clusters with
`clusters_in`, writes its estimate as a weighted sum over pots, and asks `sampling_unit` for the
variance of that sum.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from ..autocorrelation import Autocorrelated
from ..results import Check, Floats
from ..words import counted
from .dates import days_from_first
from .design import words_in

Codes = NDArray[np.int64]  # each row's cluster, numbered from 0 in the order of the labels

FEWEST_DF = 4.25  # which four clusters in each of two groups give, and three do not
# The last word of a heading, and the kind of cluster that it names.
_HEADINGS = {
    "shot": "shot",
    "haul": "shot",
    "set": "shot",
    "string": "string",
    "trip": "trip",
    "cruise": "trip",
    "date": "day",
    "day": "day",
    "night": "day",
}


@dataclass(frozen=True)
class SamplingUnit:
    """What was taken as independent, and the variance of the estimate on that footing."""

    noun: str
    count: int
    variance: float
    df: float
    pot_variance: float = np.nan  # what the variance would be if pots were independent
    too_few: tuple[tuple[str, int], ...] = ()  # the kinds of cluster that could not be judged

    @property
    def clustered(self) -> bool:
        return self.noun != "pot"

    @property
    def design_effect(self) -> float:
        """How many times the clusters multiply the variance."""
        return self.variance / self.pot_variance if self.pot_variance > 0 else 1.0

    @property
    def doubtful(self) -> bool:
        """Whether the table has clusters, but too few of every kind."""
        return bool(self.too_few) and not (self.clustered and self.df >= FEWEST_DF)

    def margin(self, level: float) -> float:
        """Half of a t interval."""
        return float(scipy.stats.t.ppf((1 + level) / 2, self.df) * np.sqrt(self.variance))


@dataclass(frozen=True)
class WeightedSum:
    """An estimate whose error is about `weights`ᵀ × the pots' errors.

    Attributes
    ----------
    residuals : (pots,)
    weights : (pots, contrasts)
        The variances of several contrasts are added.
    basis : (pots, parameters), dense or sparse
        Orthonormal columns for what was fitted to leave the residuals.
    groups : (pots,), optional
        Surveys, within which one cluster's luck may carry over to the next.
    """

    residuals: Floats
    weights: Floats
    basis: Any
    groups: Codes | None = None

    @classmethod
    def over_groups(cls, residuals: Floats, weights: Floats, groups: Codes) -> "WeightedSum":
        """One contrast, with residuals about each group's own mean."""
        basis = _indicators(groups) / np.sqrt(np.bincount(groups))
        return cls(residuals, weights[:, None], basis.tocsr(), groups)

    def between(self, noun: str, codes: Codes) -> SamplingUnit:
        """The cluster-robust variance, with Bell and McCaffrey's corrections for few clusters."""
        members = _indicators(codes).T
        totals = members @ (self.weights * self.residuals[:, None])
        own = np.stack([members @ (self.weights * w[:, None]) for w in self.weights.T], axis=1)
        fitted = np.stack([_dense(members @ (self.basis * w[:, None])) for w in self.weights.T], 1)

        # Each cluster pulls the fit towards itself, which hides part of its error, or all of it.
        size = np.einsum("gkk->g", own)
        visible = size - np.einsum("gkp,gkp->g", fitted, fitted)
        seen = visible > 1e-9 * size
        if size[seen].sum() <= 0.75 * size.sum():
            return SamplingUnit(noun, len(size), np.nan, 0)
        correction = np.divide(size, visible, out=np.zeros_like(size), where=seen)
        variance = correction @ (totals**2).sum(axis=1) * size.sum() / size[seen].sum()

        # Satterthwaite's degrees of freedom, from the design alone.
        overlap = np.einsum("gkp,gkl,glp->g", fitted, own, fitted)
        alone = correction**2 @ (np.einsum("gkl,gkl->g", own, own) - 2 * overlap)
        scaled = (fitted * np.sqrt(correction)[:, None, None]).reshape(-1, fitted.shape[-1])
        df = size[seen].sum() ** 2 / (alone + ((scaled.T @ scaled) ** 2).sum())
        return SamplingUnit(noun, len(size), float(variance), float(df))

    def effect_of_spells(self, codes: Codes) -> float:
        """How many times luck that lasts from one cluster to the next multiplies the variance."""
        if self.groups is None:
            return 1
        totals = np.bincount(codes, self.weights[:, 0] * self.residuals).astype(float)
        groups = pd.Series(self.groups).groupby(codes).min().to_numpy()
        order = np.argsort(groups, kind="stable")
        design = pd.get_dummies(groups[order]).to_numpy(float)
        times = np.arange(len(totals)) + 1000 * groups[order]  # surveys are far apart
        errors = Autocorrelated.of(design, totals[order], np.ones((len(totals), 1)), times)
        # A few shots can seldom rule spells out, so they count only where the data favour them.
        return errors.inflation(0) if errors.probabilities[0] < 0.5 else 1


def cluster_columns(pots: pd.DataFrame) -> dict[str, Any]:
    """The first column, if it is mostly filled in, that names each kind of cluster."""
    found: dict[str, Any] = {}
    for name, column in pots.items():
        parts = words_in(name)
        if "date" in parts:
            parts = ["date"]  # as in "date set"
        if not parts or {"soak", "pots", "per", "time", "or"} & {*parts}:  # as in "pots set"
            continue
        if parts[-1] in _HEADINGS and column.notna().mean() > 0.5:
            found.setdefault(_HEADINGS[parts[-1]], name)
    return {noun: found[noun] for noun in _HEADINGS.values() if noun in found}


def clusters_in(pots: pd.DataFrame, within: Sequence[Any] = ()) -> dict[str, Codes]:
    """Each row's shot, string, trip and day, where the table has them.

    No cluster spans two groups of the columns `within`. Rows with no label count as one cluster.
    """
    pots = pots.loc[:, ~pots.columns.duplicated()]
    outer = [pots[name] for name in pots if name in within or name == "year"]
    columns = cluster_columns(pots.drop(columns=list(within)))
    labels = {noun: pots[name] for noun, name in columns.items()}
    if "day" in labels:
        labels["day"] = _days(labels["day"])
    groups = _codes(outer, len(pots)).max() + 1
    lifts = pots["pots"].sum() if "pots" in pots.select_dtypes("number") else len(pots)
    found: dict[str, Codes] = {}
    for noun, own in labels.items():
        codes = _codes([*outer, own], len(pots))
        if noun in ("shot", "string") and "trip" in labels:  # each trip numbers its own
            codes = _codes([*outer, labels["trip"], own], len(pots))
        if noun == "shot" and "day" in labels and _recur_daily(codes, labels["day"]):
            codes = _codes([*outer, labels["day"], pd.Series(codes)], len(pots))
        names_the_group = noun in ("trip", "day") and codes.max() + 1 == groups
        repeats_another = any(np.array_equal(codes, other) for other in found.values())
        if codes.max() + 1 < lifts and not names_the_group and not repeats_another:
            found[noun] = codes
    return found


def sampling_unit(
    estimate: WeightedSum, clusters: Mapping[str, Codes], *, shared: Collection[str] = ()
) -> SamplingUnit:
    """The kind of cluster that gives the widest interval, or the pot if none can be used.

    `shared` names the kinds whose luck should cancel, because the groups compared meet within
    them. Those, and any with too few clusters to judge, are used only if they clearly scatter more.
    """
    pots = estimate.between("pot", np.arange(len(estimate.residuals)))
    kinds = [estimate.between(noun, codes) for noun, codes in clusters.items()]
    usual = _by_design([unit for unit in kinds if unit.noun not in shared]) or pots

    # Nearly every trial has dates, and only strong evidence should set aside its randomisation.
    levels = {"day": 0.01} if "day" in shared else {}
    greater = [unit for unit in kinds if _p_of_greater(unit, usual) < levels.get(unit.noun, 0.05)]
    chosen = _widest([usual, *greater])
    relevant = [unit for unit in kinds if unit.noun not in shared or unit is chosen]
    too_few = tuple((unit.noun, unit.count) for unit in relevant if unit.df < FEWEST_DF)

    variance = chosen.variance
    rows_are_clusters = chosen.count == pots.count
    if chosen.clustered and (rows_are_clusters or _p_of_greater(chosen, pots) < 0.05):
        variance *= estimate.effect_of_spells(clusters[chosen.noun])
    return replace(chosen, variance=variance, pot_variance=pots.variance, too_few=too_few)


def _by_design(kinds: list[SamplingUnit]) -> SamplingUnit | None:
    """The unit to use without further evidence. A few days alone are not taken for a design."""
    if plentiful := [unit for unit in kinds if unit.df >= FEWEST_DF]:
        return _widest(plentiful)
    scarce = [unit for unit in kinds if unit.df >= 1.5 and unit.noun != "day"]
    return max(scarce, key=lambda unit: unit.df, default=None)


def _widest(units: list[SamplingUnit]) -> SamplingUnit:
    return max(units, key=lambda unit: unit.margin(0.95))


def enough_clusters(units: Sequence[SamplingUnit], where: str = "") -> list[Check]:
    """The check of tables that have clusters. `where` names the groups that fail it."""
    if not any(unit.clustered or unit.too_few for unit in units):
        return []
    thin = [kind for unit in units if unit.doubtful for kind in unit.too_few]
    noun, count = max(thin, key=lambda kind: kind[1], default=("shot", 0))
    remedy = (
        f"The pots{where} come from only {counted(count, noun)}, too few to judge how much one "
        f"{noun} differs from another, so the result may be less sure than it looks. Spread each "
        f"survey or treatment over four or more {noun}s of like size."
    )
    return [Check("there are enough clusters to judge", not thin, remedy, key="enough_clusters")]


def clusters_used(units: Sequence[SamplingUnit]) -> str:
    """Such as "20 shots", or "shots or days" for several estimates. Empty if none were used."""
    used = [unit for unit in units if unit.clustered]
    if len(used) == len(units) == 1:
        return counted(used[0].count, used[0].noun)
    return " or ".join(dict.fromkeys(f"{unit.noun}s" for unit in used))


def clusters_unjudged(units: Sequence[SamplingUnit]) -> str:
    """A sentence on any kind of cluster that is too scarce, where no failed check says so."""
    kinds = (kind for unit in units if not unit.doubtful for kind in unit.too_few)
    nouns = " or ".join(dict.fromkeys(f"{noun}s" for noun, _ in kinds))
    return f"There are too few {nouns} to judge whether they differ too." if nouns else ""


def _p_of_greater(unit: SamplingUnit, other: SamplingUnit) -> float:
    """An F test of one variance against the other."""
    if not (unit.df > 0 and other.variance > 0):
        return 1.0
    return float(scipy.stats.f.sf(unit.variance / other.variance, unit.df, other.df))


def _recur_daily(shots: Codes, days: pd.Series) -> bool:
    """Whether shots are numbered afresh each day. One shot may be hauled over two."""
    return bool(pd.Series(days.to_numpy()).groupby(shots).nunique().median() > 2)


def _days(dates: pd.Series) -> pd.Series:
    """Dates without their time of day, as numbers if they can all be read."""
    if pd.api.types.is_numeric_dtype(dates):
        return dates // 1
    codes, distinct = pd.factorize(dates, use_na_sentinel=False)
    texts = pd.Index(map(str, distinct)).str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True)
    days = dict(zip(texts.unique(), days_from_first(texts.unique()), strict=True))
    readable = np.isfinite([*days.values()]).all()
    return pd.Series((texts.map(days) if readable else texts)[codes])


def _codes(columns: Sequence[pd.Series], rows: int) -> Codes:
    codes = np.zeros(rows, np.int64)
    for column in columns:
        values = pd.factorize(column, sort=True)[0] + 1  # blanks are 0
        codes = pd.factorize(codes * (values.max() + 1) + values, sort=True)[0]
    return codes


def _indicators(codes: Codes) -> Any:
    rows = np.arange(len(codes))
    return scipy.sparse.csr_array((np.ones(len(codes)), (rows, codes)))


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
