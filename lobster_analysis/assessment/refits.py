"""Fit again with another natural mortality or other assumptions, and see what moves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import Check, DataError, Result, Seed, estimates, quietly, stack, voided
from . import pictures
from .fitting import AT_REST, assess, find_mode
from .likelihood import PARTS, objective_and_gradient
from .outcome import Assessment, StockResult, mode_of, trajectory
from .reference import state_at
from .solution import Solution

SOURCES = {
    "catch_rates": "the catch rates",
    "lengths": "the lengths",
    "tags": "the tags",
    "settlement": "settlement",
}
CONFLICT = 5  # the log-likelihood that a source may have to gain: a rule of thumb


def refitted(lost: Sequence[Any], what: str) -> Check:
    return Check(
        "every refit reached a mode",
        not len(lost),
        f"No usable fit was found {what} {words.listed(lost)}, so that is left blank. The data "
        "that remain may say too little: fix the parameters that they cannot inform.",
        key="refits_converged",
    )


class MortalityProfile(StockResult):
    kinds, _plot_sources = ("sources",), pictures.profile
    _forms = dict.fromkeys([*SOURCES, "priors", "total"], lambda x: words.number(x, places=1))

    def _sentences(self) -> Iterator[str]:
        rows = self.table.dropna().set_index("natural_mortality")
        if rows.empty:
            return
        yield (
            f"Of the rates tried, {words.spread(rows.index)} a year, a natural mortality of "
            f"{words.number(rows['total'].idxmin())} fits best."
        )
        sources = rows.filter(SOURCES)
        weak = [SOURCES[name] for name in sources if sources[name].max() < 1.92]
        favoured = []
        for name in (name for name in sources if SOURCES[name] not in weak):
            best = sources[name].idxmin()
            beyond = {rows.index[0]: " or less", rows.index[-1]: " or more"}.get(best, "")
            favoured.append(f"{words.number(best)}{beyond} for {SOURCES[name]}")
        if favoured:
            yield f"Source by source, the best is {words.listed(favoured)}."
        if weak:
            yield f"The fit to {words.listed(weak)} hardly changes."
        yield f"Over those rates the last year's biomass runs {words.spread(rows['biomass'])} t."


def mortality_profile(fit: Assessment, *, rates: Sequence[float] | None = None) -> Result:
    """Hold natural mortality at each of several rates, refit, and see which data object.

    Parameters
    ----------
    fit : Assessment
        From `assess`.
    rates : sequence of float, optional
        By default, seven from about half to twice the fit's, which is always added.

    Returns
    -------
    Result
        Its table has a row for each ``natural_mortality``. A column for each source gives minus its
        weighted log-likelihood, above the least in that column. So do ``priors``, which takes in
        the bounds and the penalty, and the ``total``. ``biomass`` is as the last year opens.
    """
    solution = mode_of(fit)
    problem, (low, high) = solution.problem, (solution.problem.low[1], solution.problem.high[1])
    best = float(problem.values(solution.mode)[1])
    tried = best * 1.25 ** np.arange(-3.0, 4) if rates is None else np.ravel(rates).astype(float)
    allowed = (tried > low) & (tried < high)
    if rates is not None and not (len(tried) and allowed.all()):
        raise DataError(f"Give rates of natural mortality between {low:g} and {high:g} a year.")
    tried, sources, rows = tried[allowed], solution.sources, {}
    for side in (np.sort(tried[tried < best])[::-1], np.sort(tried[tried > best])):
        x = solution.mode
        for rate in dict.fromkeys([best, *side]):
            held = problem._replace(fixed=np.where(np.arange(len(x)) == 1, rate, problem.fixed))
            x, _, shortfall = (x, None, 0) if rate == best else find_mode(held, x)
            total, (parts, _) = objective_and_gradient(x, held)[0]
            # A free rate carries a term for its bounds, which must stay if the peak is to.
            share = (rate - low) / (high - low)
            total -= solution.free[1] * np.log(share * (1 - share) + 1e-300)
            found = pd.Series(np.asarray(parts) * problem.weights, PARTS)[sources]
            found["priors"], found["total"] = float(total) - found.sum(), float(total)
            found["biomass"] = float(trajectory(held.values(x), problem.stock).biomass[-1])
            rows[rate] = found * (1 if shortfall < AT_REST else np.nan)
    table = pd.DataFrame(rows).T.sort_index().rename_axis("natural_mortality")
    table[[*sources, "priors", "total"]] -= table.drop(columns="biomass").min()
    gains = table.loc[table["total"].idxmin(), sources]
    agree = Check(
        "the sources agree on natural mortality",
        gains.max() <= CONFLICT,
        f"The model would fit {words.listed(SOURCES[n] for n in gains.index[gains > CONFLICT])} "
        "far better at another natural mortality. Any one rate is a compromise between sources, "
        "and depends on their weights. Look for what the model lacks, and report a range.",
        key="sources_agree",
    )
    lost = map(words.number, table.index[table["total"].isna()])
    checks = (*fit.checks, refitted(list(lost), "at a natural mortality of"), agree)
    title = "Profile over natural mortality"
    return MortalityProfile(title, table.reset_index(), checks, about=fit.about)


class Sensitivity(StockResult):
    kinds, _plot_trials = ("trials",), pictures.trials
    _headings = {**StockResult._headings, "biomass": "Biomass", "new_failures": "New cautions"}
    _forms = {**StockResult._forms, "new_failures": "{:.0f}".format}

    def _sentences(self) -> Iterator[str]:
        rows = self.rows("biomass").set_index("trial")
        base, moves = rows["estimate"].iloc[0], (rows["estimate"] / rows["estimate"].iloc[0])[1:]
        if (moves := moves.dropna()).empty:
            return
        most = abs(np.log(moves)).idxmax()
        yield (
            f"Over {words.counted(len(moves), 'trial')}, today's biomass runs "
            f"{words.spread(base * moves)} t, against {words.number(base)} t in the base fit. "
            f'It moves most in "{most}", where it is {words.percent(abs(moves[most] - 1))} '
            f"{'larger' if moves[most] > 1 else 'smaller'}."
        )
        yield f"Natural mortality {self._was('natural_mortality')}."
        if len(doubtful := self.rows("new_failures").query("estimate > 0")["trial"]):
            names = words.listed(f'"{name}"' for name in doubtful)
            yield f"Checks that the base fit passes failed in {names}, so trust those less."


def _usual_trials(solution: Solution) -> dict[str, dict[str, Any]]:
    used, settings = solution.sources, solution.settings
    spare = [n for n in used if {"catch_rates", "lengths"} & (set(used) - {n})]
    trials: dict[str, dict[str, Any]] = {f"No {words.label(n)}": {"weights": {n: 0}} for n in spare}
    if solution.free[1]:
        trials["No mortality prior"] = {"weights": {"priors": 0}}
        tight = replace(settings, mortality_prior_sd=settings.mortality_prior_sd / 10)
        trials["Prior ten times as tight"] = {"settings": tight}
    right = [name for name in solution.names if name.startswith("selectivity_right")]
    return trials | {"Selectivity may fall": {"fixed": dict.fromkeys(right, np.nan)}}


def sensitivity(
    fit: Assessment,
    *,
    trials: Mapping[str, Mapping[str, Any]] | None = None,
    draws: int = 200,
    rng: Seed = None,
) -> Result:
    """Refit under other assumptions, and compare the stock's state.

    Parameters
    ----------
    fit : Assessment
        From `assess`.
    trials : mapping, optional
        Under each trial's name, the arguments of `assess` that it changes. Its ``fixed`` and
        ``weights`` add to the fit's, and NaN frees a parameter. By default, after Breen et al.
        (2001): each source left out, the prior on natural mortality left out and made ten
        times as tight, and selectivity free to fall with size above the legal size.
    draws : int
        For each trial's intervals.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Result
        By ``trial``, beginning with "Base": ``natural_mortality``, and the ``biomass`` and
        ``biomass_over_b0`` of `reference_points`. ``new_failures`` counts the checks that the trial
        fails and the base fit does not. To read them, make that trial with `assess`.
    """
    solution, generator = mode_of(fit), np.random.default_rng(rng)
    held = zip(solution.names, solution.problem.fixed, strict=True)
    merged = {
        "fixed": {n: v for n, v in held if not np.isnan(v) or n.startswith("selectivity_right")},
        "weights": solution.weights,
    }
    base = solution.tables | {"settings": solution.settings, "level": fit.level, "draws": draws}
    trials = _usual_trials(solution) if trials is None else trials
    allowed = ["catches", *SOURCES, "settings", *merged]
    if not trials or "Base" in trials or any(set(one) - set(allowed) for one in trials.values()):
        raise DataError(
            'Give trials such as {"No tags": {"weights": {"tags": 0}}}, with none named "Base". '
            f"Each may change {words.listed(allowed)}."
        )
    fits = {"Base": fit}
    with quietly():
        for name, changes in trials.items():
            added = {key: {**given, **changes.get(key, {})} for key, given in merged.items()}
            fits[name] = assess(**{**base, **changes, **added}, rng=generator)
    lost = [name for name, one in fits.items() if voided(one.checks)]
    parts = [one.rows("natural_mortality").assign(trial=name) for name, one in fits.items()]
    parts += [
        one._solution.rows(quantity, one._solution.over_draws(state_at)[quantity], trial=name)
        for quantity in ("biomass", "biomass_over_b0")
        for name, one in fits.items()
    ]
    known = {check.key for check in fit.failed}
    new = [sum(check.key not in known for check in one.failed) for one in fits.values()]
    table = stack(*parts, estimates("new_failures", new, trial=fits))
    blank = table["trial"].isin(lost) & (table["quantity"] != "new_failures")
    table.loc[blank, ["estimate", "std_error", "lower", "upper"]] = np.nan
    checks = (*fit.checks, refitted([f'"{name}"' for name in lost], "for"))
    about = {**fit.about, "simulated": any(one._simulated for one in fits.values())}
    return Sensitivity("Sensitivity trials", table, checks, level=fit.level, about=about)
