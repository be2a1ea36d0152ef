"""The observations as a few series through time, and the checks that the model fits them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..results import Check, Floats
from ..words import listed, number, percent
from .inputs import tag_cells, tag_years
from .solution import Solution

# Each series, its source, and what a sentence calls it.
SERIES = {
    "catch_rate": ("catch_rates", "the catch rates"),
    "settlement": ("settlement", "settlement"),
    "male_size": ("lengths", "the males' mean size"),
    "female_size": ("lengths", "the females' mean size"),
    "male_share": ("lengths", "the share of males"),
    "growth": ("tags", "the tagged animals' growth"),
}
LOGGED = ["catch_rate", "settlement"]
RARE = 0.002  # the chance that one test wrongly fails; a fit meets up to ten
SLIGHT = 0.15  # thousands of tags detect smaller changes in growth than this, which matter little


class Series:
    """The `rows` have ``series``, ``time`` in years, and ``observed``, with indices as logs."""

    def __init__(self, solution: Solution) -> None:
        self.solution, seen = solution, solution.problem.observations
        found = {}
        if seen.catch_rates is not None:
            found["catch_rate"] = seen.catch_rates.at / 2, seen.catch_rates.log_value
        if seen.settlement is not None:
            found["settlement"] = seen.settlement.at, seen.settlement.log_value
        if seen.lengths is not None:
            means = self._means(seen.lengths.shares)
            found |= {name: (seen.lengths.at / 2, mean) for name, (mean, _) in means.items()}
        if seen.tags is not None:
            tags = solution.tables["tags"]
            self.cell = tag_cells(tags, solution.settings)[0]
            self.growth = (tags["recapture_size"] - tags["release_size"]).to_numpy()
            self.years, self.year = np.unique(tag_years(tags), return_inverse=True)
            found["growth"] = self.years - solution.years.start, self._yearly(self.growth)
        rows = pd.concat(
            pd.DataFrame({"series": name, "time": solution.years.start + at * 1.0, "observed": y})
            for name, (at, y) in found.items()
        )
        self.known = rows["observed"].notna().to_numpy()  # a sample may hold one sex alone
        self.rows = rows[self.known].reset_index(drop=True)

    def _yearly(self, values: Floats) -> Floats:
        return np.bincount(self.year, values) / np.bincount(self.year)

    def _means(self, shares: Floats) -> dict[str, tuple[Floats, Floats]]:
        """By sample: each mean, and its standard deviation in a sample of one animal."""
        sizes, found = self.solution.problem.stock.sizes, {}
        for sex, part in (("male", shares[:, 0]), ("female", shares[:, 1:].sum(axis=1))):
            total = np.where(part.any(axis=1), part.sum(axis=1), np.nan)
            mean = part @ sizes / total
            found[f"{sex}_size"] = mean, ((sizes - mean[:, None]) ** 2 * part).sum(1) ** 0.5 / total
        males = shares[:, 0].sum(axis=1).clip(0, 1)
        if not (shares[:, 0].any() and shares[:, 1:].any()):  # one sex was never caught
            males = males * np.nan
        return found | {"male_share": (males, (males * (1 - males)) ** 0.5)}

    def expected(self, values: Floats) -> Any:
        """Under these parameters, each row's mean and standard deviation."""
        seen, predicted = self.solution.problem.observations, self.solution.predicted(values)
        indices = {"catch_rates": seen.catch_rates, "settlement": seen.settlement}
        found = [(predicted[name], one.sd) for name, one in indices.items() if one is not None]
        if seen.lengths is not None:
            means = self._means(predicted["lengths"]).values()
            found += [(mean, sd / seen.lengths.effective**0.5) for mean, sd in means]
        if seen.tags is not None:
            sd = self.solution.settings.growth_sd / np.bincount(self.year) ** 0.5
            found.append((self._yearly(predicted["tags"][self.cell]), sd))
        return np.hstack(found)[:, self.known]

    def residuals(self) -> pd.DataFrame:
        mean, sd = self.expected(self.solution.centre)
        return self.rows.assign(expected=mean, residual=(self.rows["observed"] - mean) / sd)


def _runs(rows: pd.DataFrame) -> bool:
    """Whether residuals resemble the next two. Lag 2 keeps a seasonal zigzag from hiding a run."""
    r = rows.groupby("time")["residual"].mean().to_numpy()
    if len(r) < 8 or r.std() == 0:
        return False
    score = (r[1:] @ r[:-1] + r[2:] @ r[:-2]) / (r @ r / len(r)) / (2 * len(r) - 3) ** 0.5
    return bool(stats.norm.sf(score) < RARE)


def _shape_persists(solution: Solution) -> bool:
    """As `_runs`, but for the residuals of every size class, half-year by half-year."""
    lengths = solution.problem.observations.lengths
    assert lengths is not None
    expected, n = solution.predicted(solution.centre)["lengths"], lengths.effective[:, None, None]
    cells = ((lengths.shares - expected) * n / (n * expected + 1) ** 0.5).reshape(len(n), -1)
    r = pd.DataFrame(cells).groupby(lengths.at).mean().to_numpy()
    # One sample's classes err together, so each pair of samples counts only once.
    pairs = np.vstack([r[1:] * r[:-1], r[2:] * r[:-2]]).sum(axis=1)
    return bool(pairs.sum() > stats.norm.isf(RARE) * (pairs**2).sum() ** 0.5)


def _growth_check(series: Series) -> Check:
    """Try a step in growth at each year, allowing for the number of years tried."""
    expected = series.solution.predicted(series.solution.centre)["tags"][series.cell]
    growth, steps = series.growth, [(0.0, 0, 0.0)]
    for year in series.years[1:]:
        ratios, variance = [], 0.0
        for side in (series.years[series.year] < year, series.years[series.year] >= year):
            if (expected[side] > 0.1).sum() >= 20:
                ratios.append(growth[side].sum() / expected[side].sum())
                scatter = ((growth - ratios[-1] * expected)[side] ** 2).sum()
                variance += scatter / expected[side].sum() ** 2
        if len(ratios) == 2 and ratios[0] > 0 and variance > 0:
            step = ratios[1] - ratios[0]
            steps.append((abs(step) / variance**0.5, year, step / ratios[0]))
    score, year, change = max(steps)
    return Check(
        "the tags show no change in growth",
        2 * stats.norm.sf(score) * (len(steps) - 1) > RARE or abs(change) < SLIGHT,
        f"Beside what the model expects, tagged animals grew {percent(abs(change))} "
        f"{'more' if change > 0 else 'less'} from {year} than before. That distorts mortality and "
        "biomass. Unless they were tagged in other places or ways, add a year to growth_changes: "
        f"{year}, or an earlier one if the tags have a gap there.",
        key="steady_growth",
    )


def _prior_check(solution: Solution) -> Check:
    s, weights, far = solution.settings, solution.weights, []
    mortality = solution.centre[1]
    distance = np.log(mortality / s.mortality_prior) / s.mortality_prior_sd
    if solution.free[1] and weights["priors"] and abs(distance) > 1.96:
        far.append(
            f"natural mortality ({number(mortality)} a year) lies outside the middle 95% of its "
            f"prior, whose median is {s.mortality_prior:g}"
        )
    estimated = solution.free & np.char.startswith(solution.names, "recruitment_")
    if weights["recruitment"] and len(z := solution.centre[estimated] / s.recruitment_sd):
        if stats.chi2.sf(z @ z, len(z)) < RARE:
            far.append("recruitment varies more than recruitment_sd allows")
        if 2 * stats.norm.sf(abs(z.sum()) / len(z) ** 0.5) < RARE:
            far.append(f"recruitment stays {'above' if z.sum() > 0 else 'below'} its mean")
    return Check(
        "the estimates lie within their priors",
        not far,
        f"In this fit {listed(far)}. Either the prior does not suit this stock, or the estimate is "
        "standing in for something that the model lacks, such as a change in growth. Look at the "
        "residuals and the mortality profile before you widen a prior.",
        key="within_priors",
    )


def misfit_checks(solution: Solution) -> Iterator[Check]:
    """A source that has no weight in the fit is not judged."""
    series, sources = Series(solution), solution.sources
    running = [
        SERIES[str(name)][1]
        for name, rows in series.residuals().groupby("series", sort=False)
        if SERIES[str(name)][0] in sources and _runs(rows)
    ]
    if "lengths" in sources and _shape_persists(solution):
        running.append("the same size classes")
    yield Check(
        "the residuals show no runs",
        not running,
        f"The model misses {listed(running)} in the same direction for years at a time, so it "
        "lacks something, and its intervals are too narrow. Plot the residuals, and ask whether "
        "growth, selectivity or catchability changed where a run begins.",
        key="no_runs",
    )
    if "tags" in sources:
        yield _growth_check(series)
    yield _prior_check(solution)
