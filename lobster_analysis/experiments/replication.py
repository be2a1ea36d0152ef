"""What an experiment's true replicates are: its pots, or the clusters that they were set in."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import scipy

from ..results import Check, Floats
from ..tables.clusters import (
    Codes,
    SamplingUnit,
    WeightedSum,
    clusters_unjudged,
    clusters_used,
    enough_clusters,
    sampling_unit,
)
from ..words import counted


class Replication:
    """Finds the sampling unit of each effect that is tested, and then reports on them all."""

    def __init__(self, pots: pd.DataFrame, clusters: dict[str, Codes], treatment: str) -> None:
        self.pots = pots
        self.clusters = clusters
        self.treatment = treatment
        self.units: list[SamplingUnit] = []

    def treated_alike(self, noun: str, factors: Sequence[str]) -> bool:
        """Whether all the pots of each cluster have the same level of these factors."""
        levels = self.pots[list(factors)].groupby(self.clusters[noun]).nunique()
        return bool((levels == 1).all(axis=None))

    def unit_for(
        self, factors: Sequence[str], effect: Floats, rest: Floats, residuals: Floats
    ) -> SamplingUnit | None:
        """The clusters that a test of `factors` must allow for, if any.

        `effect` holds the linear model's columns for that test, and `rest` its other columns. The
        unit's variance takes the place of the residual mean square.
        """
        if not self.clusters:
            return None
        basis = scipy.linalg.orth(np.c_[rest, effect])
        contrasts = basis @ scipy.linalg.null_space(rest.T @ basis, rcond=1e-10)
        if not contrasts.size:
            return None
        estimate = WeightedSum(residuals, contrasts / np.sqrt(contrasts.shape[1]), basis)
        shared = [noun for noun in self.clusters if not self.treated_alike(noun, factors)]
        unit = sampling_unit(estimate, self.clusters, shared=shared)
        self.units.append(unit)
        return unit if unit.clustered and unit.variance > 0 else None

    def checks(self) -> Iterator[Check]:
        yield from enough_clusters(self.units)
        for unit in self.units:
            if unit.clustered and self.treated_alike(unit.noun, [self.treatment]):
                yield Check(
                    "each pot is a replicate",
                    False,
                    f'Whole {unit.noun}s share one value of "{self.treatment}", so the replicates '
                    f"are the {counted(unit.count, unit.noun)} and not the pots. The result allows "
                    f"for that. Every treatment in each {unit.noun} would be more precise.",
                    key="pots_are_replicates",
                    severity="note",
                )
                return

    def sentences(self) -> Iterator[str]:
        if used := clusters_used(self.units):
            yield f"Chance is judged from the scatter between {used}."
        yield clusters_unjudged(self.units)
