"""Retrospective fits: what the assessment would have said in earlier years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import words
from ..display import Table
from ..results import Check, DataError, Floats, Result, estimates, require_count, stack
from . import pictures
from .fitting import AT_REST, covariance_root, find_mode
from .inputs import arrange_tags, half_year
from .likelihood import Problem
from .outcome import Assessment, StockResult, mode_of, trajectory
from .refits import refitted
from .solution import Solution


def _beyond_limits(rho: float) -> bool:
    """The usual rule of thumb for long-lived species."""
    return rho < -0.15 or rho > 0.2


class Retrospective(StockResult):
    kinds, _plot_biomass = ("biomass",), pictures.retrospective
    _headings = {**StockResult._headings, "revision": "Biomass against the full fit"}
    _headings |= {"last_year": "Data to", "mohns_rho": "Mohn's rho"}
    _forms = {"revision": words.percent, "mohns_rho": words.two}

    def formatted(self, *quantities: str) -> Table:
        """The named quantities, or else how each fit differs from the full one."""
        return super().formatted(*quantities or ("revision", "natural_mortality"))

    def _sentences(self) -> Iterator[str]:
        rho, error = self.row("mohns_rho")[["estimate", "std_error"]]
        if np.isnan(rho):
            yield "Mohn's rho could not be estimated."
            return
        yield (
            f"Mohn's rho is {words.two(rho)}: on average, fits that stop early put their last "
            f"year's biomass {words.percent(abs(rho))} {'above' if rho > 0 else 'below'} the full "
            "fit's."
        )
        if error > 0:
            yield f"If the model is right, its standard error is {words.two(error)}."
        if self._passed("no_retrospective_pattern") and _beyond_limits(rho):
            yield "Rho is outside the usual limits of −0.15 to 0.2, but chance could explain that."


def _until(solution: Solution, last: int) -> Problem:
    """The problem as it stood after that year. Its arrays keep their shape, so nothing compiles."""
    stock, seen, *_ = solution.problem
    end = last + 1 - solution.years.start
    for name, steps in (("catch_rates", 2), ("settlement", 1)):
        if (index := getattr(seen, name)) is not None:
            # Settlement is known some years before those animals recruit.
            known = index.at < steps * end + (steps == 1) * solution.settings.settlement_lag
            index = index._replace(sd=np.where(known, index.sd, np.inf if known.any() else 1e9))
            seen = seen._replace(**{name: index})
    if seen.lengths is not None:
        effective = seen.lengths.effective * (seen.lengths.at < 2 * end)
        seen = seen._replace(lengths=seen.lengths._replace(effective=effective))
    if seen.tags is not None:
        tags = solution.tables["tags"]
        back = half_year(tags["recaptured"]) // 2 <= last
        seen = seen._replace(tags=arrange_tags(tags, solution.settings, back * 1))
    stock = stock._replace(catch=stock.catch * (np.arange(len(stock.catch)) < end)[:, None, None])
    return solution.problem._replace(stock=stock, observations=seen)


def _biomass(problem: Problem, x: Floats, root: Floats | None) -> tuple[Floats, Floats]:
    """By year: the biomass at this mode, and the Laplace covariance of its logarithm."""
    steps = np.zeros((1 + (0 if root is None else len(root)), len(x)))
    if root is not None:
        steps[1:, np.isnan(problem.fixed)] = 1e-5 * root.T
    nearby = np.asarray(problem.values(x + steps))
    near = np.log([trajectory(values, problem.stock).biomass for values in nearby])
    slopes = (near[1:] - near[0]) / 1e-5
    return np.exp(near[0]) * (np.nan if root is None else 1), slopes.T @ slopes


def retrospective(fit: Assessment, *, peels: int = 5) -> Result:
    """Refit without the last year's data, then without the last two years', and so on.

    Mohn's rho is the mean, over those refits, of the relative difference from the full fit in the
    biomass of the refit's last year. A check fails if it is outside −0.15 to 0.2, and also beyond
    the middle 99% of what chance would give: short or noisy series often cross those limits.

    Parameters
    ----------
    fit : Assessment
        From `assess`.
    peels : int
        The most years of catch rates or lengths to drop.

    Returns
    -------
    Result
        By ``last_year`` of data: ``biomass`` by ``year``, ``natural_mortality``, and the relative
        ``revision``. Then ``mohns_rho``, which is also in ``statistics``. All are at the mode.
    """
    require_count("peels", peels)
    solution = mode_of(fit)
    years, sized = solution.years, {"catch_rates", "lengths"} & set(solution.sources)
    # Dropping a year that has only a catch would test nothing.
    observed = sorted({year for name in sized for year in solution.tables[name]["year"]})
    most = len(observed) - 3
    if peels > most:
        raise DataError(
            f"peels={peels} would leave under three years of catch rates or lengths. "
            + (f"Use at most {most}." if most > 0 else "These data are too short for this check.")
        )
    parts, revisions, spreads, x, root = [], {}, {}, solution.mode, solution.root
    for last in [years[-1], *observed[::-1][1 : peels + 1]]:
        problem, at = _until(solution, last), last - years.start
        if last < years[-1]:
            x, curvature, shortfall = find_mode(problem, x)
            root = covariance_root(curvature) if shortfall < AT_REST else None
        biomass, spreads[at] = _biomass(problem, x, root)
        if last < years[-1] and spreads[at][at, at] > 1:  # the stock's size is all but unknown
            biomass = biomass * np.nan
        if last == years[-1]:
            full, known = biomass, spreads[at]
        else:
            revisions[at] = biomass[at] / full[at] - 1
        mortality = np.nan if np.isnan(biomass[at]) else problem.values(x)[1]
        parts += [
            estimates("biomass", biomass[: at + 1], last_year=last, year=years[: at + 1]),
            estimates("natural_mortality", mortality, last_year=last),
            estimates("revision", revisions.get(at, np.nan), last_year=last),
        ]
    usable = pd.Series(revisions).dropna()
    # If the model is right, a revision's variance is the variance that the later data removed.
    shared = [(spreads[max(i, j)] - known)[i, j] for i in usable.index for j in usable.index]
    rho, variance = float(usable.mean()), pd.Series(shared, dtype=float).mean()
    # A wrong model can grow less sure as data are added. The usual limits then stand alone.
    error = variance**0.5 if variance > 0 else np.nan
    steady = Check(
        "there is no retrospective pattern",
        not _beyond_limits(rho) or abs(np.log1p(usable).mean()) < 2.58 * error,
        f"New data have tended to {'lower' if rho > 0 else 'raise'} the estimates for earlier "
        "years, by more than is usually accepted. So today's may be too "
        f"{'high' if rho > 0 else 'low'} as well. Look for a change in growth, "
        "catchability or unreported catch.",
        key="no_retrospective_pattern",
    )
    lost = [years[at] for at in revisions if at not in usable]
    checks = (*fit.checks, refitted(lost, "with the data to"), steady)
    table = stack(*parts, estimates("mohns_rho", rho, error, np.nan, np.nan))
    return Retrospective("Retrospective fits", table, checks, {"mohns_rho": rho}, about=fit.about)
