"""The annual, 1qIR and 2qIR models, fitted to a table of surveys."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import DataError, Floats, estimates, require_choice, require_level, stack
from .checks import check_estimates, check_scatter
from .joint import fit_joint, given_spreads
from .joint_likelihood import Spreads
from .outcome import MODEL_NAMES, IndexRemovalFit
from .solution import Solution, deviance_cutoff
from .surveys import Surveys, arrange, exploitation_of


def index_removal(
    df: pd.DataFrame,
    *,
    model: str = "1q",
    weights: str | None = None,
    dispersion: str | float = "estimate",
    survey_sd: float | None = None,
    undersized_sd: float | None = None,
    year_sd: float | None = None,
    level: float = 0.95,
) -> IndexRemovalFit:
    """Estimate abundance from the fall in survey catch rate that a known removal causes.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``surveys`` layout, for one stock. Any number of surveys a year; some may be missing.
    model : {"annual", "1q", "2q", "joint"}
        Catchability is one value for each year, one value in all, or one value for each
        survey that holds in every year. "joint" lets that value vary from year to year, and
        measures it with the column ``undersized`` or ``undersized_rate``, which may have gaps.
    weights : {None, "effort", "equal"}
        ``"effort"`` fits the numbers caught, and is the default where they are known.
        ``"equal"`` fits catch rates as if they were counts, as the source papers did.
    dispersion : {"estimate", "poisson"}
        ``"estimate"`` widens the intervals by the scatter about the fit. ``"poisson"`` trusts
        the counts to be Poisson, which pot catches seldom are. The joint model cannot tell
        this scatter from changes in catchability, so it takes the variance of a count to be
        twice its mean, or any multiple that is given here. ``"estimate"`` also uses the scatter
        between shots, where `survey_totals` has measured it.
    survey_sd, undersized_sd, year_sd : float, optional
        The joint model's random effects on log catchability: each survey's own, how far
        undersized catches stray from it, and that shared by all of a year's surveys. By default
        they are estimated, but ``year_sd`` is 0 if only ``survey_sd`` is given. An infinite
        ``survey_sd`` gives change-in-ratio year by year.
    level : float
        Of the profile-likelihood intervals. An open end is infinite.

    Returns
    -------
    IndexRemovalFit
        ``abundance`` (in the unit of ``removed``, when that is 0) and ``exploitation`` (to the
        year's last row) by ``year``; ``catchability`` (per pot, per unit of abundance); and for
        "2q" ``catchability_ratio``, each later survey's over the first's. "joint" gives a
        `JointFit`, with ``relative_catchability`` by ``survey``, which is 1 for the first.

    Notes
    -----
    In survey j of year i, f pots are expected to catch ``q × f × (N − R)`` animals. N is the year's
    opening stock, R the removal so far, and q the catchability. The catches are fitted by Poisson
    likelihood, and the models differ in which surveys share a q.

    Between a year's surveys the stock must be closed: nothing dies, moults into the legal size or
    moves, apart from the removal, which is known exactly. Catch rate must be proportional to the
    stock. If catchability falls during the season, the annual model and 1qIR understate the stock.
    The joint model also takes undersized animals to be steady in number within a year, and their
    catchability to change as that of legal ones does.

    References
    ----------
    Ihde (2006). Development of generalized index-removal models, with particular attention to
    catchability issues. College of William and Mary.

    Ihde, Hoenig and Frusher (2008). Transactions of the American Fisheries Society 137: 720-735.

    Examples
    --------
    At Port Davey, lobsters are about a quarter as catchable after the season as before it:

    >>> import lobster_analysis as la
    >>> surveys = la.load("port_davey_surveys").query("survey != 'mid'")
    >>> fit = la.index_removal(surveys, model="2q", dispersion="poisson")
    >>> fit.rows("catchability_ratio").round(3)
                 quantity survey  estimate  std_error  lower  upper
    0  catchability_ratio   post     0.261      0.078  0.146  0.578
    """
    spreads = given_spreads(survey_sd, undersized_sd, year_sd)
    if model != "joint" and not np.isnan(spreads).all():
        raise DataError(
            'survey_sd, undersized_sd and year_sd belong to model="joint". Leave them out.'
        )
    return fit_surveys(arrange(df, weights), model, dispersion, level, spreads)


def fit_surveys(
    surveys: Surveys,
    model: str,
    dispersion: Any = "estimate",
    level: float = 0.95,
    spreads: Spreads | None = None,
) -> IndexRemovalFit:
    require_choice("model", model, *MODEL_NAMES)
    if not (model == "joint" and isinstance(dispersion, int | float) and 0 < dispersion < np.inf):
        require_choice("dispersion", dispersion, "estimate", "poisson")
    require_level(level)
    if dispersion == "poisson" and not surveys.counted:
        raise DataError(
            'dispersion="poisson" needs counts of animals, and these are fitted as catch rates. '
            'Give the catch and effort with weights="effort", or leave dispersion at its default.'
        )
    _require_information(surveys, model)
    if model == "joint":
        return fit_joint(surveys, dispersion, spreads or Spreads(), level)
    scale = dispersion if surveys.counted else "unknown"
    parts = [[i] for i in range(len(surveys.years))] if model == "annual" else [slice(None)]
    catch, effort, total = surveys.catch, surveys.effort, surveys.total_removed
    solutions = [Solution(catch[i], effort[i], surveys.removed[i], total[i], model) for i in parts]
    expected = np.vstack([solution.expected for solution in solutions])
    statistics = _statistics(surveys, solutions, expected)
    cutoff = deviance_cutoff(statistics["deviance"], int(statistics["df"]), level, scale)
    phi = statistics["dispersion"]
    variance = {"poisson": 1, "estimate": np.fmax(1, phi), "unknown": phi or np.nan}[scale]
    measured = surveys.measured if scale == "estimate" else None
    if measured:
        cutoff = max(cutoff, measured.dispersion * scipy.stats.f.ppf(level, 1, measured.df))
        variance = max(variance, measured.dispersion)
    table = _table(surveys, model, solutions, cutoff, np.sqrt(variance))
    checks = (
        *check_estimates(surveys, model, table),
        *check_scatter(model, scale, statistics, measured),
    )
    year, survey = np.nonzero(surveys.made)
    keys = {"year": np.take(surveys.years, year), "survey": [surveys.names[j] for j in survey]}
    fitted = pd.DataFrame(keys).assign(
        removed=surveys.removed[year, survey],
        catch_rate=surveys.rate[year, survey],
        expected=expected[year, survey] / surveys.effort[year, survey],
    )
    return IndexRemovalFit(
        f"Index-removal, {MODEL_NAMES[model]} model, {surveys.weights} weights, "
        f"{100 * level:g}% profile intervals",
        table,
        (*surveys.checks, *checks),
        statistics,
        level=level,
        about=surveys.table.attrs,
        model=model,
        fitted=fitted,
        _surveys=surveys,
        _measured=measured,
    )


def _require_information(surveys: Surveys, model: str) -> None:
    if not surveys.catch.any():
        raise DataError("Every survey caught nothing, so no fall in catch rate can be measured.")
    if not surveys.fished.any():
        raise DataError(
            "No year has two surveys with a removal between them. Index-removal needs a survey "
            'before some of the catch and one after it; check the "removed" column.'
        )
    if model == "2q" and (surveys.made.sum(axis=1) > 1).sum() < 2:
        raise DataError(
            "2qIR needs at least two years with two or more surveys each, and these data have "
            "one. Add a year with a different exploitation rate, or use the annual or 1qIR model."
        )


def _statistics(surveys: Surveys, solutions: list[Solution], expected: Floats) -> dict[str, float]:
    parameters = sum(solution.parameters for solution in solutions)
    df = int(surveys.made.sum()) - parameters
    deviance = sum(solution.deviance for solution in solutions)
    objective = float((scipy.special.xlogy(surveys.catch, expected) - expected).sum())
    log_likelihood = objective - float(scipy.special.gammaln(surveys.catch + 1).sum())
    return {
        "deviance": deviance,
        "df": df,
        "parameters": parameters,
        "dispersion": deviance / df if df else np.nan,
        "objective": objective,
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
    }


def _table(
    surveys: Surveys, model: str, solutions: list[Solution], cutoff: float, inflation: float
) -> pd.DataFrame:
    blocks = []
    for solution in solutions:
        value, lower, upper = np.exp([solution.values, *solution.limits(cutoff)])
        block = np.array([value, value * solution.errors * inflation, lower, upper])
        years = len(solution.catch)
        block[[0, 2, 3], :years] += solution.last_removed
        blocks.append(np.split(block, [years, years + (block.shape[1] - years + 1) // 2], axis=1))
    abundance, catchability, ratio = (np.hstack(parts) for parts in zip(*blocks, strict=True))

    exploitation = exploitation_of(abundance, surveys.total_removed)
    # A year that is known from one row alone may have been fished afterwards.
    alone = surveys.table.groupby("year").size().to_numpy() == 1
    exploitation[0, alone & (surveys.total_removed == 0)] = np.nan
    keys = {"annual": {"year": surveys.years}, "1q": {}, "2q": {"survey": surveys.names}}[model]
    parts = [
        estimates("abundance", *abundance, year=surveys.years),
        estimates("exploitation", *exploitation, year=surveys.years),
        estimates("catchability", *catchability, **keys),
    ]
    if model == "2q":
        parts.append(estimates("catchability_ratio", *ratio, survey=surveys.names[1:]))
    return stack(*parts)
