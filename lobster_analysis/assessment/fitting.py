"""Run the model with given parameters, or find the mode of their posterior."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import jax
import numpy as np
import pandas as pd
from scipy import optimize, special

from ..results import Check, DataError, Floats, Seed, listed, require_count, require_level
from ..tables import validate
from ..tables.headers import nearest
from ..tables.layouts.stock import DESIGN_CHECKS, one_stock, size_checks
from ..tables.marks import without_marked
from .inputs import arrange_observations, arrange_stock
from .likelihood import PARTS, Problem, objective_and_gradient
from .misfit import misfit_checks
from .outcome import Assessment, report, trajectory
from .settings import Settings, parameter_table
from .solution import Solution

LAYOUTS = {
    "catch_rates": "catch_rates",
    "lengths": "length_frequencies",
    "tags": "tag_growth",
    "settlement": "settlement",
}
AT_REST = 0.05  # a search that gains more than this in its last round has not finished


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
    tables = {"catches": validate(catches, "stock_catches")}
    given = [year for year in tables["catches"]["year"] if f"recruitment_{year}" in parameters]
    estimated = range(min(given), max(given) + 1) if given else range(0)
    solution, start = set_up(tables, settings, estimated, parameters, {})
    if missing := list(start.index[solution.free]):
        raise DataError(f"The run needs a value for {listed(missing)}. Add them to parameters.")
    checks = [one_stock(tables["catches"]), *size_checks(tables, settings.edges), _narrow(settings)]
    return report("The stock under given parameters", solution, checks, {})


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
        From the normal approximation on the logit scale. Those whose stock could not have given
        the catches are dropped, unless the mode's could not either. The estimates are the mode's.
    level : float
    rng : int or numpy.random.Generator, optional

    Notes
    -----
    The model follows the numbers of males, immature females and mature females in each size class,
    through two seasons a year of growth, recruitment, fishing and natural death. It is fitted to
    every table at once, with priors.

    The stock is taken to be one, and unfished in the first year of the catches, which are known
    exactly. Catch rates must be proportional to the biomass that pots can catch. The intervals
    allow for sampling error but not for a wrong model: see `retrospective` and `sensitivity`.

    References
    ----------
    Breen, Starr and Bentley (2001). New Zealand Fisheries Assessment Report 2001/7.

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
    tables = {name: without_marked(table) for name, table in tables.items()}
    if not tables.keys() & {"catch_rates", "lengths"}:
        raise DataError("The assessment needs catch rates or lengths, to tell it the stock's size.")
    observed = min(one["year"].min() for one in tables.values() if "year" in one)
    tables["catches"] = catches = validate(catches, "stock_catches")
    if not catches.filter(["legal_catch", "illegal_catch"]).any(axis=None):
        raise DataError("Every catch is 0. Only catches give the stock a scale, so enter them.")
    first, last = catches["year"].agg(["min", "max"])
    estimated = range(
        max(settings.first_recruitment_year or observed - 5, first),
        min(settings.last_recruitment_year or last - 1, last) + 1,
    )
    solution, start = set_up(tables, settings, estimated, fixed or {}, weights or {})
    sizes = [*size_checks(tables, settings.edges), _narrow(settings)]  # these may refuse the data
    problem, free = solution.problem, solution.free
    if not free.any():
        raise DataError("Every parameter is fixed, so there is nothing to fit. Use run_stock().")
    # One large moult a year and two small ones fit much alike, so start from each.
    thresholds = [name for name in start.index[free] if name.startswith("max_size")]
    starts = [start.mask(start.index.isin(thresholds[:n]), 2.5) for n in range(len(thresholds) + 1)]
    mode, curvature, shortfall = min(
        (find_mode(problem, one.to_numpy()) for one in starts),
        key=lambda found: float(objective_and_gradient(found[0], problem)[0][0]),
    )
    root = covariance_root(curvature)
    x = np.tile(mode, (1 + draws * (root is not None), 1))
    if root is not None:
        x[1:, free] += np.random.default_rng(rng).normal(size=(draws, free.sum())) @ root.T
    values = np.asarray(problem.values(x))
    solution = replace(solution, level=level, mode=mode, root=root)
    solution = replace(solution, centre=values[0], draws=values[1:])
    # The posterior is all but zero where the catch cannot be taken, which a normal curve misses.
    too_hard = solution.over_draws(trajectory).wanted.max(axis=(1, 2)) > settings.largest_rate
    solution = solution.keeping(~too_hard[1:] | too_hard[0])
    checks = [
        one_stock(*tables.values()),
        *(
            c
            for name in tables
            for c in DESIGN_CHECKS[LAYOUTS.get(name, "stock_catches")](tables[name])
        ),
        *sizes,
        *_mode_checks(solution, shortfall, len(x) > 1),
        *misfit_checks(solution),
    ]
    height, (parts, _) = objective_and_gradient(mode, problem)[0]
    statistics = dict(zip(PARTS, parts.tolist(), strict=True))
    statistics |= {"objective": float(height), "parameters": int(free.sum())}
    title = "Length-based assessment: the posterior mode, with Laplace intervals"
    return report(title, solution, checks, statistics)


def _narrow(settings: Settings) -> Check:
    """Rounding to a class biases a moult's gain by up to 0.07 mm at this limit, and fast beyond."""
    widest = 2.5 * settings.growth_sd
    return Check(
        "the classes are narrow enough to follow growth",
        settings.class_width <= widest,
        f"Classes of {settings.class_width:g} mm are too wide to follow growth, since few animals "
        f"leave theirs at a moult. Use classes of at most {widest:g} mm, 2.5 times growth_sd.",
        key="narrow_classes",
        severity="voids",
    )


def _mode_checks(fit: Solution, shortfall: float, drawn: bool) -> Iterator[Check]:
    yield Check(
        "the search reached a mode",
        fit.root is not None and shortfall < AT_REST,
        "The search for the best fit stopped on a slope or a ridge, so do not use the estimates. "
        "Fix the parameters that the data cannot inform, starting with max_size_two_moults.",
        key="mode_reached",
        severity="voids",
    )
    spread, names = np.zeros(len(fit.names)), np.array(fit.names)  # SDs on the logit scale
    spread[fit.free] = 0 if fit.root is None else np.linalg.norm(fit.root, axis=1)
    yield Check(
        "the data tell the stock's size",
        spread[0] * (fit.centre[0] - fit.problem.low[0]) * special.expit(-fit.mode[0]) < 1,
        "A far larger or smaller stock would fit these data about as well. Add lengths, or catch "
        "rates from years in which fishing changed the stock.",
        key="stock_size_known",
        severity="voids",
    )
    yield Check(
        "the data inform every parameter",
        spread.max() <= 1.2,
        f"The data say little about {listed(names[spread > 1.2])}, so the answer rests partly on "
        "arbitrary bounds. Fix them at values known from elsewhere, or add data.",
        key="parameters_informed",
    )
    # A likelihood that peaks on a bound has a spread of √½ here, and one that peaks past it, more.
    pressed = (spread > 0.7) & (spread <= 1.2) & (abs(fit.mode) > 2.5)
    at_top = pressed & (fit.mode > 0) & np.char.startswith(names, "vulnerability")
    yield Check(
        "no parameter rests on a bound",
        not pressed.any(),
        f"The data push {listed(names[pressed])} against a bound, which then sets its estimate. If "
        "that value is credible, fix it there. If not, check the settings and the data."
        + " A vulnerability can pass 1 if you raise largest_vulnerability."
        * bool(at_top.any()),
        key="off_bounds",
    )
    few = f"The intervals rest on too few draws ({len(fit.draws)}), and are narrow. Ask for more."
    yield Check(
        "there are enough effective draws",
        not drawn or len(fit.draws) * (1 - fit.level) >= 2,
        few,
        key="enough_draws",
    )


def set_up(
    tables: dict[str, pd.DataFrame],
    settings: Settings,
    estimated: range,
    fixed: Mapping[str, float],
    weights: Mapping[str, float],
) -> tuple[Solution, pd.Series]:
    """The problem with only its fixed parameters known, and a starting point on the logit scale."""
    bounds = parameter_table(settings, estimated)
    if settings.growth_changes:  # a growth parameter named without its period holds in them all
        stems = {name: name.rsplit("_", 2)[0] for name in bounds.index if "growth" in name}
        shared = {name: fixed[stem] for name, stem in stems.items() if stem in fixed}
        fixed = shared | {n: value for n, value in fixed.items() if n not in stems.values()}
    for name in (name for name in fixed if name not in bounds.index):
        guess = nearest(name, [*bounds.index, *(field.name for field in fields(Settings))])
        remedy = f'Did you mean "{guess}"?' if guess else f"Use any of {listed(bounds.index, 22)}."
        raise DataError(f'There is no parameter "{name}". {remedy}')
    for name, weight in weights.items():
        if name not in PARTS or not 0 <= weight < np.inf:
            raise DataError(f"weights has {name!r}: {weight}. Give 0 or more, for {listed(PARTS)}.")
    flat_top = dict(bounds["start"].filter(like="selectivity_right"))
    held = pd.Series(flat_top | dict(fixed), dtype=float).reindex(bounds.index)
    unbounded = bounds.index.str.match("max_size|selectivity|recruitment") & (held > bounds["high"])
    for name in held.index[(held < bounds["low"]) | (held > bounds["high"]) & ~unbounded]:
        low, high = bounds.loc[name, ["low", "high"]]
        raise DataError(f"{name} is {held[name]:g}. It must be from {low:g} to {high:g}.")
    catches = tables["catches"]
    years = range(catches["year"].min(), catches["year"].max() + 1)
    stock = arrange_stock(catches, settings, estimated)
    # Start with a stock that is comfortably larger than its catches.
    recruit_weight = stock.weight[0, stock.legal_sized[0].argmax()]
    largest = max(stock.catch.sum(axis=(1, 2)).max(), 1e-3)
    low, high, start = bounds.to_numpy(copy=True).T
    start[0] = np.clip(np.log(3 * largest / recruit_weight), 2, 49)
    seen = arrange_observations(tables, years, settings)
    weighting = np.array([weights.get(name, 1) for name in PARTS], float)
    problem = Problem(stock, seen, low, high, held.to_numpy(), weighting)
    about = catches.attrs | {"notes": [n for one in tables.values() for n in one.attrs["notes"]]}
    about["simulated"] = any(one.attrs.get("simulated") for one in tables.values())
    no_draws = np.zeros((0, len(held)))
    solution = Solution(
        problem, list(held.index), years, about, tables, settings, problem.fixed, no_draws
    )
    return solution, pd.Series(special.logit((start - low) / (high - low)), bounds.index)


def covariance_root(curvature: Floats) -> Floats | None:
    """The symmetric square root of the Laplace covariance, or None if this is no peak.

    Rounding can flip or swap the axes, which would change a seed's draws. It cannot change this.
    """
    strength, directions = np.linalg.eigh(curvature)
    return directions / np.sqrt(strength) @ directions.T if strength[0] > 1e-6 else None


def find_mode(problem: Problem, start: Floats) -> tuple[Floats, Floats, float]:
    """The mode, the Hessian of its free parameters, and the objective's fall in the last round."""
    free, x, problem = np.isnan(problem.fixed), start.copy(), jax.device_put(problem)

    def at(point: Floats) -> tuple[float, Floats]:
        x[free] = point
        (value, _), gradient = objective_and_gradient(x, problem)
        slope = np.asarray(gradient)[free]
        return (float(value), slope) if np.isfinite(value + slope.sum()) else (1e30, 0 * point)

    point, (value, _) = start[free], at(start[free])
    for _ in range(8):
        # Differences of the exact gradient are quicker than compiling second derivatives.
        rows = optimize.approx_fprime(point, lambda near: at(near)[1], 1e-9).reshape(len(point), -1)
        hessian = (rows + rows.T) / 2
        # Searching along the Hessian's axes, each scaled to its curvature, takes far fewer steps.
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
