"""Run the model with given parameters, or find the mode of their posterior."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy import optimize, special

from ..results import Check, DataError, Floats, Seed, listed, require_count, require_level
from ..tables import validate
from .inputs import arrange_observations, arrange_stock, read_catches
from .likelihood import PARTS, Problem, objective_and_gradient
from .outcome import Assessment, Solution, report
from .settings import SEXES, Settings, parameter_table, require_known

LAYOUTS = {
    "catch_rates": "catch_rates",
    "lengths": "length_frequencies",
    "tags": "tag_growth",
    "settlement": "settlement",
}


def run_stock(
    catches: pd.DataFrame, parameters: Mapping[str, float], *, settings: Settings | None = None
) -> Assessment:
    """Run a catch history through the model, starting from the unfished equilibrium.

    Parameters
    ----------
    catches : pandas.DataFrame
        In the ``stock_catches`` layout.
    parameters : mapping
        Every parameter by name, as in Table 9 of Breen et al. (2001) and the bundled
        ``nz_published_parameters``. ``selectivity_right_male`` and ``_female`` may be left out,
        for a nearly flat top. ``recruitment_1985`` and the like are deviations on the log scale.
    settings : Settings, optional

    Examples
    --------
    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import run_stock
    >>> printed = la.load("nz_published_parameters").set_index("parameter").cra45_mode[:18]
    >>> run = run_stock(la.load("nz_cra45_half_years"), printed)
    >>> round(run.estimate("biomass", year=1945), -3)
    14000.0
    """
    settings, parameters = settings or Settings(), dict(parameters)
    table, years = read_catches(catches)
    given = [year for year in years if f"recruitment_{year}" in parameters]
    estimated = range(min(given), max(given) + 1) if given else range(0)
    problem, start = build_problem(table, years, {}, settings, estimated, parameters, {})
    if missing := list(start.index[np.isnan(problem.fixed)]):
        raise DataError(f"The run needs a value for {listed(missing)}. Add them to parameters.")
    solution = Solution(
        problem, list(start.index), years, np.asarray(problem.fixed), np.zeros((0, len(start)))
    )
    return report("The stock under given parameters", solution, [], {})


def assess(
    catches: pd.DataFrame,
    *,
    catch_rates: pd.DataFrame | None = None,
    lengths: pd.DataFrame | None = None,
    tags: pd.DataFrame | None = None,
    settlement: pd.DataFrame | None = None,
    settings: Settings | None = None,
    fixed: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    draws: int = 500,
    level: float = 0.95,
    rng: Seed = None,
) -> Assessment:
    """Find the posterior mode, with intervals from the Laplace approximation.

    Parameters
    ----------
    catches : pandas.DataFrame
        In the ``stock_catches`` layout.
    catch_rates, lengths, tags, settlement : pandas.DataFrame, optional
        In the ``catch_rates``, ``length_frequencies``, ``tag_growth`` and ``settlement`` layouts.
    settings : Settings, optional
    fixed : mapping, optional
        Parameters to hold at these values. The two ``selectivity_right`` are held unless given as
        NaN. The two ``max_size_two_moults`` are often best fixed.
    weights : mapping, optional
        Multipliers for "catch_rates", "lengths", "tags", "settlement", "priors" (on natural
        mortality), "recruitment" and "penalty". A weight of 0 leaves that part out.
    draws : int
        From the normal approximation on the logit scale. The estimates are the mode's.
    level : float
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    These observations were simulated with a natural mortality of 0.137:

    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import Settings, assess
    >>> settings, fixed = Settings.from_table(la.load("nz_cra45_settings"))
    >>> seen = {name: la.load(f"simulated_{name}") for name in ("catch_rates", "lengths", "tags")}
    >>> fit = assess(la.load("nz_cra45_half_years"), **seen, settings=settings, fixed=fixed, rng=1)
    >>> abs(fit.estimate("natural_mortality") - 0.137) < 0.03
    True
    """
    require_level(level)
    require_count("draws", draws, 0)
    settings = settings or Settings()
    given = zip(LAYOUTS, (catch_rates, lengths, tags, settlement), strict=True)
    tables = {name: validate(df, LAYOUTS[name]) for name, df in given if df is not None}
    if not tables.keys() & {"catch_rates", "lengths"}:
        raise DataError("The assessment needs catch rates or lengths, to tell it the stock's size.")
    table, years = read_catches(catches)
    observed = min(one["year"].min() for one in tables.values() if "year" in one)
    estimated = range(
        max(settings.first_recruitment_year or observed - 5, years.start),
        min(settings.last_recruitment_year or years[-1] - 1, years[-1]) + 1,
    )
    problem, start = build_problem(
        table, years, tables, settings, estimated, fixed or {}, weights or {}
    )
    free = np.isnan(problem.fixed)
    if not free.any():
        raise DataError("Every parameter is fixed, so there is nothing to fit. Use run_stock().")
    # One large moult a year and two small ones fit much alike, so start from each.
    thresholds = [name for name in start.index[free] if name.startswith("max_size")]
    starts = [start.mask(start.index.isin(thresholds[:n]), 2.5) for n in range(len(thresholds) + 1)]
    mode, curvature, shortfall = min(
        (find_mode(problem, one.to_numpy()) for one in starts),
        key=lambda found: float(objective_and_gradient(found[0], problem)[0][0]),
    )
    strength, directions = np.linalg.eigh(curvature)
    root = directions / np.sqrt(strength) if strength[0] > 1e-6 else None
    x = np.tile(mode, (1 + draws * (root is not None), 1))
    if root is not None:
        x[1:, free] += np.random.default_rng(rng).normal(size=(draws, free.sum())) @ root.T
    values = np.asarray(problem.values(x))
    solution = Solution(problem, list(start.index), years, values[0], values[1:], level, mode, root)
    spread = np.zeros(free.sum()) if root is None else np.linalg.norm(root, axis=1)
    vague = [name for name, sd in zip(start.index[free], spread, strict=True) if sd > 1.2]
    checks = [
        Check(
            "the search reached a mode",
            root is not None and shortfall < 0.05,
            "It stopped on a slope or a ridge, so do not use the estimates. Fix the parameters "
            "that the data cannot inform, starting with the two max_size_two_moults.",
        ),
        Check(
            "the data inform every parameter",
            not vague,
            f"Little is known of {listed(vague)} beyond the bounds. Fix them, or add data.",
        ),
    ]
    height, parts = objective_and_gradient(mode, problem)[0]
    statistics = {
        **dict(zip(PARTS, parts.tolist(), strict=True)),
        "objective": float(height),
        "parameters": int(free.sum()),
    }
    return report(
        "Length-based assessment: the posterior mode, with Laplace intervals",
        solution,
        checks,
        statistics,
    )


def build_problem(
    catches: pd.DataFrame,
    years: range,
    tables: dict[str, pd.DataFrame],
    settings: Settings,
    estimated: range,
    fixed: Mapping[str, float],
    weights: Mapping[str, float],
) -> tuple[Problem, pd.Series]:
    """The problem, and a starting point on the logit scale."""
    bounds = parameter_table(settings, estimated)
    require_known(fixed, bounds.index)
    for name, weight in weights.items():
        if name not in PARTS or not 0 <= weight < np.inf:
            raise DataError(f"weights has {name!r}: {weight}. Give 0 or more, for {listed(PARTS)}.")
    flat_top = {
        f"selectivity_right_{sex}": bounds["start"][f"selectivity_right_{sex}"] for sex in SEXES
    }
    held = pd.Series(flat_top | dict(fixed), dtype=float).reindex(bounds.index)
    unbounded = bounds.index.str.match("max_size|selectivity|recruitment") & (held > bounds["high"])
    for name in held.index[(held < bounds["low"]) | (held > bounds["high"]) & ~unbounded]:
        low, high = bounds.loc[name, ["low", "high"]]
        raise DataError(f"{name} is {held[name]:g}. It must be from {low:g} to {high:g}.")
    stock = arrange_stock(catches, years, settings, estimated)
    # Start with a stock that is comfortably larger than its catches.
    recruit_weight = stock.weight[0, stock.legal_sized[0].argmax()]
    largest = max(stock.catch.sum(axis=(1, 2)).max(), 1e-3)
    bounds.loc["ln_mean_recruitment", "start"] = np.clip(
        np.log(3 * largest / recruit_weight), 2, 49
    )
    low, high, start = bounds.to_numpy().T
    problem = Problem(
        stock,
        arrange_observations(tables, years, settings),
        low,
        high,
        held.to_numpy(),
        np.array([weights.get(name, 1) for name in PARTS], float),
    )
    return problem, pd.Series(special.logit((start - low) / (high - low)), bounds.index)


def find_mode(problem: Problem, start: Floats) -> tuple[Floats, Floats, float]:
    """The mode, the Hessian of its free parameters, and the objective's fall in the last round."""
    free, x, problem = np.isnan(problem.fixed), start.copy(), jax.device_put(problem)

    def at(point: Floats) -> tuple[float, Floats]:
        x[free] = point
        (value, _), gradient = objective_and_gradient(x, problem)
        return (
            (float(value), np.asarray(gradient)[free]) if np.isfinite(value) else (1e30, 0 * point)
        )

    point, (value, _) = start[free], at(start[free])
    for _ in range(8):
        # Searching along the Hessian's axes, each scaled to its curvature, takes far fewer steps.
        hessian = _hessian(at, point)
        strength, directions = np.linalg.eigh(hessian)
        axes = directions / np.sqrt(np.maximum(np.abs(strength), 1))

        def scaled(z: Floats, origin: Floats = point, axes: Floats = axes) -> tuple[float, Floats]:
            height, gradient = at(origin + axes @ z)
            return height, gradient @ axes

        options: dict[str, Any] = {"maxiter": 120, "ftol": 1e-12, "gtol": 1e-4, "maxcor": 40}
        found = optimize.minimize(scaled, 0 * point, jac=True, method="L-BFGS-B", options=options)
        point, gain, value = point + axes @ found.x, value - found.fun, found.fun
        if gain < 1e-5:
            break
    at(point)
    return x, hessian, float(gain)


def _hessian(at: Callable[[Floats], tuple[float, Floats]], point: Floats) -> Floats:
    # Differences of the exact gradient: quicker than compiling second derivatives.
    moved = np.array([at(point + step)[1] for step in 1e-9 * np.eye(len(point))])
    rows = (moved - at(point)[1]) / 1e-9
    return (rows + rows.T) / 2
