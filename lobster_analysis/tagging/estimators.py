"""Survival, and fishing and natural mortality, from tag returns."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..results import Check, DataError, Floats, Result, quietly, require_choice, without
from ..words import percent, spread
from .fits import Model, ReportingProfile, TagFit, tag_fit
from .releases import Releases, read_stocks

MOST_MORTALITY = 12.0  # as good as infinite: six tags in a million survive it


def tag_mortality(
    df: pd.DataFrame,
    *,
    reporting_rate: float | None = None,
    natural_mortality: float | None = None,
    fishing: str = "period",
    dispersion: str = "estimate",
    level: float = 0.95,
    by_stock: bool = False,
) -> TagFit:
    """Estimate instantaneous mortality from ``tag_returns``, with profile-likelihood intervals.

    Parameters
    ----------
    reporting_rate : float, optional
        The share of recaptured tags that are reported, times the share that survive tagging and
        keep the tag. By default it is estimated, which takes a great many tags.
    natural_mortality : float, optional
        Per year. By default it is estimated.
    fishing : {"period", "constant", "effort"}
        Fishing mortality is free in each period; or one yearly rate while the fishery is open; or
        the table's ``effort`` times a catchability for each ``season``.
    dispersion : {"estimate", "multinomial"}
        ``"estimate"`` widens each stock's errors and intervals by the scatter about its fit.
        ``"multinomial"`` takes each tag's fate as independent of the others'.
    by_stock : bool
        Fit each ``stock`` on its own. Otherwise a table of several is refused.

    Returns
    -------
    TagFit
        ``fishing_mortality`` by ``period`` (its total over the period, which is named by its year
        or first day); whichever of ``natural_mortality`` and ``reporting_rate`` were estimated;
        and the ``fishing_rate`` or each season's ``catchability`` where these apply.

    Notes
    -----
    A tag that is alive as a period opens is returned in it with probability ``λ × F / Z × (1 −
    exp(−Z))``. F is the period's fishing mortality, Z is F plus its natural mortality, and λ is the
    reporting rate. A release's returns are multinomial.

    Tagged animals must mix with the stock and fare as others do, and λ must be steady. Tags that
    are shed later, or that leave the ground, count as natural deaths. Heavy fishing with poor
    reporting gives much the same returns as light fishing with good reporting, so give λ or the
    natural mortality if you know either.

    References
    ----------
    Frusher (undated). Assessment of broad scale exploitation rates and biomass estimates for the
    Tasmanian southern rock lobster fishery. Fisheries Research and Development Corporation, project
    97/101.

    Hoenig, Barrowman, Hearn and Pollock (1998). Canadian Journal of Fisheries and Aquatic Sciences
    55: 1466-1476. As cited in Ziegler (2002).

    Ziegler (2002). Catchability of the southern rock lobster *Jasus edwardsii*. University of
    Tasmania.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> south = la.load("tasmania_tag_returns").query("stock == 'south_males'")
    >>> fit = la.tag_mortality(south, natural_mortality=0.12, fishing="constant")
    >>> bool(fit.row("reporting_rate").upper < 0.1)
    True
    """
    _require_rates(reporting_rate, natural_mortality)
    table, stocks = read_stocks(df, by_stock, fishing)
    models = [_model(one, fishing, reporting_rate, natural_mortality)[0] for one in stocks]
    models = _with_dispersion(models, dispersion)
    rates = {"reporting rate": reporting_rate, "natural mortality": natural_mortality}
    given = {name: rate for name, rate in rates.items() if rate is not None}
    remedy = "It takes more returns, or reporting and natural mortality from another study."
    return tag_fit("Mortality from tag returns", table, models, level, remedy, given)


def brownie(
    df: pd.DataFrame, *, dispersion: str = "estimate", level: float = 0.95, by_stock: bool = False
) -> TagFit:
    """Estimate survival by comparing the later returns of one release with the next.

    The arguments and the intervals are as in `tag_mortality`.

    Returns
    -------
    TagFit
        By ``period``: ``recovery``, the share of tags alive at its start that are returned in it,
        and ``survival`` to the start of the next. What needs a release that was not made is NaN.

    Notes
    -----
    A tag is returned in a later period with the probability of surviving every period before it,
    times that period's recovery rate. Releases must share those rates from the first, which fails
    if new tags have not yet mixed with the stock. Survival needs no reporting rate, but counts shed
    tags as deaths.

    Examples
    --------
    The first release returns half as many tags in 2001 as the second, so half survived:

    >>> import pandas as pd, lobster_analysis as la
    >>> tags = {"release_year": [2000, 2001], "released": 500, "2000": [60, -1], "2001": [25, 50]}
    >>> round(la.brownie(pd.DataFrame(tags)).estimate("survival"), 3)
    0.5
    """
    table, stocks = read_stocks(df, by_stock)
    remedy = "Survival through a period needs releases at both its ends, and returns after it."
    models = _with_dispersion([_brownie_model(one) for one in stocks], dispersion)
    return tag_fit("Brownie's tag-return model", table, models, level, remedy, {})


def reporting_rate_profile(
    df: pd.DataFrame,
    *,
    rates: Sequence[float] | Floats | None = None,
    natural_mortality: float | None = None,
    fishing: str = "period",
    by_stock: bool = False,
) -> Result:
    """Refit at each reporting rate, to see how much the returns say about it.

    `rates` are by default 25, from 0.02 to 1. The other arguments are as in `tag_mortality`.

    Returns
    -------
    Result
        For each ``reporting_rate``: ``excess_deviance`` over the best of them; its ``rise`` over
        the best fit of all, scaled for overdispersion so that the 95% interval is where it is
        under 3.84; and the ``natural_mortality`` and mean yearly ``fishing_mortality`` there.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> females = la.load("tasmania_tag_returns").query("stock == 'east_females'")
    >>> bool(la.reporting_rate_profile(females, rates=[0.2, 1]).table.excess_deviance.max() < 3.84)
    True
    """
    grid = np.geomspace(0.02, 1, 25) if rates is None else np.ravel(rates)
    for rate in grid.tolist() or [np.nan]:
        _require_rates(rate, natural_mortality)
    with quietly():
        fit = tag_mortality(
            df, natural_mortality=natural_mortality, fishing=fishing, by_stock=by_stock
        )
        stocks = read_stocks(df, by_stock, fishing)[1]
    parts = [_profile(one, grid, fishing, natural_mortality) for one in stocks]
    table = pd.concat(parts, ignore_index=True)
    unknown = table["reporting_rate"][~np.isfinite(table.filter(like="_mortality")).all(axis=1)]
    finite = Check(
        "each rate gives finite mortalities",
        unknown.empty,
        f"At some reporting rates ({spread(unknown, percent)}) the returns do not determine "
        "mortality, or need every animal to be caught in some period. No estimate is given there.",
        key="finite_mortalities",
    )
    title = "Profile likelihood of the reporting rate"
    checks = (finite, *without(fit.checks, "parameters_determined", "off_bounds"))
    return ReportingProfile(title, table, checks, about=fit.about, fit=fit)


def expected_tag_returns(
    df: pd.DataFrame,
    *,
    fishing_mortality: ArrayLike,
    natural_mortality: float,
    reporting_rate: float,
) -> pd.DataFrame:
    """The returns that a table's releases should give under known rates, for planning.

    `df` is in the ``tag_returns`` layout, and its own returns are not used. `fishing_mortality` is
    one total for every period, or one for each.

    Returns
    -------
    pandas.DataFrame
        With ``release``, ``period`` and ``expected``.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> plan = pd.DataFrame({"release_year": [2000], "released": 1000, "2000": 0, "2001": 0})
    >>> rates = {"fishing_mortality": 0.693, "natural_mortality": 0, "reporting_rate": 0.2}
    >>> la.expected_tag_returns(plan, **rates).expected.round().tolist()
    [100.0, 50.0]
    """
    [one], fishing = read_stocks(df, False)[1], np.asarray(fishing_mortality)
    _require_rates(reporting_rate or 0, np.nan if natural_mortality is None else natural_mortality)
    shaped = fishing.shape in [(), (len(one.periods),)] and fishing.dtype.kind in "iuf"
    if not shaped or not ((fishing >= 0) & (fishing < np.inf)).all():
        raise DataError(f"fishing_mortality must be 0 or more: one value, or {len(one.periods)}.")
    rates = _rates(one, fishing, reporting_rate, natural_mortality)[:2]
    return one.long(expected=one.released[:, None] * one.chances(*rates))


def _with_dispersion(models: list[Model], dispersion: str) -> list[Model]:
    require_choice("dispersion", dispersion, "estimate", "multinomial")
    return [replace(model, overdispersed=dispersion == "estimate") for model in models]


def _profile(one: Releases, rates: Floats, fishing: str, natural: float | None) -> pd.DataFrame:
    model, design = _model(one, fishing, None, natural)
    starts = np.repeat(model.point(model.guesses)[:, None], len(rates), axis=1)
    points, deviance = model.sweep.lowest(starts, len(design), np.log(rates))
    values = model.natural(points)
    widening = model.cutoff(0.95) / scipy.stats.chi2.ppf(0.95, 1)
    years = max(np.ceil(one.years.sum() - 0.01), 1)
    table = pd.DataFrame({**one.stock, "reporting_rate": rates.astype(float)}).assign(
        excess_deviance=deviance - deviance.min(),
        natural_mortality=values[:, -1] if natural is None else float(natural),
        fishing_mortality=values[:, : len(design)] @ design.sum(axis=1) / years,
        rise=(deviance - model.sweep.deviance(model.best)[0]).clip(0) / widening,
    )
    # What lies on a ridge at one known rate does so at all of them.
    lost = _model(one, fishing, 1, natural)[0].estimates(0.95).query("estimate.isna()")
    return table.assign(**{name: np.nan for name in lost["quantity"] if name in table})


def _rates(one: Releases, fishing: Any, reporting: Any, natural: Any) -> Any:
    """Recovery and survival, and their slopes carried back to the three rates."""
    length, closure = one.years
    total = fishing + natural * length + 1e-12
    exposure, survival = -np.expm1(-total) / total, np.exp(-total - natural * closure)

    def slopes(by_recovery: Any, by_survival: Any) -> Any:
        shortening = reporting * fishing * (np.exp(-total) - exposure) / total
        by_total = by_recovery * shortening - by_survival * survival
        by_natural = by_total * length - by_survival * survival * closure
        by_rate = by_recovery * exposure
        return by_total + by_rate * reporting, by_rate * fishing, by_natural

    return reporting * fishing * exposure, survival, slopes


def _fishing(one: Releases, fishing: str) -> tuple[Floats, list[dict[str, Any]]]:
    """What each parameter of fishing multiplies in each period, and its keys if it has a row."""
    require_choice("fishing", fishing, "period", "constant", "effort")
    periods, returned = one.periods, one.returned.any(axis=0)
    idle = np.asarray(periods.get("effort", 1) == 0)
    if fishing == "period":
        return np.eye(len(periods)), []
    if fishing == "constant":
        return (one.years[0] * (returned | ~idle))[None], [{"quantity": "fishing_rate"}]
    if "effort" not in periods or (returned & idle).any() or idle.all():
        raise DataError(
            'fishing="effort" needs the long form with an "effort" column, which must be above '
            "0 in every period that has returns."
        )
    seasons = pd.get_dummies(periods.get("season", ["all"] * len(periods)))
    keys = [{"quantity": "catchability", "season": season} for season in seasons]
    return seasons.to_numpy(float).T * periods["effort"].to_numpy(float), keys


def _model(
    one: Releases, fishing: str, reporting: float | None, natural: float | None
) -> tuple[Model, Floats]:
    """The model, and the matrix that takes its first parameters to each period's mortality."""
    design, keys = _fishing(one, fishing)
    design, size, unit = design / design.max(), len(design), 1 / design.max()
    free = [True] * size + [reporting is None, natural is None]

    def rates(values: Any) -> Any:
        reported = values[..., size, None] if reporting is None else reporting
        dying = values[..., -1:] if natural is None else natural
        recovery, survival, slopes = _rates(one, values[..., :size] @ design, reported, dying)

        def gathered(*by_period: Any) -> Any:
            by_fishing, *others = slopes(*by_period)
            sums = (other.sum(axis=-1, keepdims=True) for other in others)
            return np.concatenate([by_fishing @ design.T, *sums], axis=-1)[..., free]

        return recovery, survival, gathered

    # Each period's mortality is a multiple of one parameter, and so are its limits.
    reported = [
        ({"quantity": "fishing_mortality", "period": period}, column.argmax(), column.max())
        for period, column in zip(one.periods["period"].tolist(), design.T, strict=True)
    ]
    reported += [(row, i, unit) for i, row in enumerate(keys)]
    reported += [({"quantity": "reporting_rate"}, size, 1)] * (reporting is None)
    reported += [({"quantity": "natural_mortality"}, -1, 1)] * (natural is None)
    share = one.returned.sum() / max(one.released.sum(), 1)
    guesses = [(0.3, 2 * share, 0.2), (share / 2, 0.9, 0.8), (1.0, share, 0.05)]
    each = np.repeat([*guesses, (MOST_MORTALITY, 1, MOST_MORTALITY)], [size, 1, 1], axis=1)[:, free]
    logged = np.r_[design @ one.totals[0] > 0, True, False][free]
    return Model(one, rates, each[:-1], logged, each[-1], reported), design


def _brownie_model(one: Releases) -> Model:
    def rates(values: Any) -> Any:
        recovery, survival = np.split(np.insert(values, values.shape[-1], 0, axis=-1), 2, axis=-1)
        return recovery, survival, lambda *slopes: np.concatenate(slopes, axis=-1)[..., :-1]

    periods, seen = one.periods["period"].tolist(), np.concatenate(one.totals[:2])[:-1] > 0
    keys = [{"quantity": name, "period": p} for name in ("recovery", "survival") for p in periods]
    reported = [(row, i, 1.0) for i, row in enumerate(keys[:-1])]
    # The deviance is convex in the logarithms, so one start is enough.
    guess = np.repeat([0.05, 0.5], len(periods))[None, :-1]
    return Model(one, rates, guess, seen, np.ones(len(seen)), reported)


def _require_rates(reporting: float | None, natural: float | None) -> None:
    if reporting is not None and not (isinstance(reporting, Real) and 0 < float(reporting) <= 1):
        raise DataError(
            f"reporting_rate={reporting!r} must be a fraction above 0 and at most 1, not a "
            "percentage. Write 18% as 0.18."
        )
    if natural is not None and not (isinstance(natural, Real) and 0 <= float(natural) < 12):
        raise DataError(f"natural_mortality={natural!r} must be a yearly rate, such as 0.12.")
