"""Simulated surveys, and an index-removal fit that shares no code with the package."""

import numpy as np
import pandas as pd
from scipy import optimize, special


def as_table(catch, effort, removed):
    catch, effort, removed = np.broadcast_arrays(catch, effort, removed)
    year, survey = np.indices(catch.shape)
    columns = {"year": 2000 + year, "survey": survey + 1, "catch": catch, "effort": effort}
    return pd.DataFrame({k: v.ravel() for k, v in (columns | {"removed": removed}).items()})


def failed(result):
    return {check.name for check in result.failed}


def random_surveys(rng, years=4, surveys=2):
    """From a handful of animals a survey to hundreds, with unequal effort and drifting q."""
    abundance = rng.lognormal(9, 0.6, (years, 1))
    steps = rng.dirichlet(np.ones(surveys - 1), years).cumsum(axis=1)
    removed = abundance * rng.uniform(0.02, 0.95, (years, 1)) * np.c_[np.zeros(years), steps]
    effort = rng.uniform(5, 100, (years, surveys))
    q = 10 ** rng.uniform(-5.3, -3) * rng.lognormal(0, 0.4, surveys)
    mean = q * effort * (abundance - removed) * rng.lognormal(0, 0.2, effort.shape)
    return rng.poisson(mean).astype(float), effort, removed


def deviance(catch, effort, removed, abundance, q):
    mean = q * effort * (abundance[:, None] - removed)
    return 2 * special.kl_div(catch, np.maximum(mean, 1e-300)).sum()


def least_deviance(catch, effort, removed, model, rng, starts=8, first_abundance=None):
    """The best of many SciPy searches over survivors, with catchability solved for."""
    axis = {"annual": 1, "1q": (0, 1), "2q": 0}[model]

    def objective(x):
        abundance = removed[:, -1] + np.exp(x)
        abundance[0] = first_abundance or abundance[0]
        exposure = effort * (abundance[:, None] - removed)
        q = catch.sum(axis, keepdims=True) / exposure.sum(axis, keepdims=True)
        slope = 2 * np.exp(x) * (q * effort - catch / (abundance[:, None] - removed)).sum(axis=1)
        slope[0] *= not first_abundance
        return deviance(catch, effort, removed, abundance, q), slope

    centre = np.log(removed[:, -1])
    bounds = np.c_[centre - 20, centre + 20]
    return min(
        optimize.minimize(
            objective, centre + shift + rng.normal(size=len(centre)), jac=True, bounds=bounds
        ).fun
        for shift in np.linspace(-4, 5, starts)
    )
