"""Fishing and natural mortality from tag returns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..results import ESTIMATE_COLUMNS, DataError, Floats, Result, quietly, require_choice, stack
from .multinomial import Model, Parameter, TagFit
from .releases import Releases, arrange

MOST_MORTALITY = 12.0  # as good as infinite: six tags in a million survive it


def tag_mortality(
    df: pd.DataFrame,
    *,
    reporting_rate: float | None = None,
    natural_mortality: float | None = None,
    fishing: str = "period",
    level: float = 0.95,
) -> TagFit:
    """Estimate instantaneous mortality from the returns of one or more releases.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``tag_returns`` layout, for one stock.
    reporting_rate : float, optional
        The share of recaptured tags that are reported, times the share that survive tagging and
        keep the tag. By default it is estimated, which takes a great many tags.
    natural_mortality : float, optional
        Per year. By default it is estimated.
    fishing : {"period", "constant", "effort"}
        Fishing mortality is free in each period; or one yearly rate while the fishery is open; or
        the table's ``effort`` times a catchability for each ``season``.
    level : float
        Of the profile-likelihood intervals.

    Returns
    -------
    TagFit
        ``fishing_mortality`` by ``period`` (its total over the period, which is named by its year
        or first day); whichever of ``natural_mortality`` and ``reporting_rate`` were estimated;
        and the ``fishing_rate`` or each season's ``catchability`` where these apply.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> south = la.load("tasmania_tag_returns").query("stock == 'south_males'")
    >>> fit = la.tag_mortality(south, natural_mortality=0.12, fishing="constant")
    >>> bool(fit.row("reporting_rate").upper < 0.1)
    True
    """
    releases = arrange(df)
    design, parameters = _fishing(releases, fishing)
    model = _model(releases, design, parameters, reporting_rate, natural_mortality)
    given = {"reporting rate": reporting_rate, "natural mortality": natural_mortality}
    title = ", ".join(
        ["Mortality from tag returns", *(f"{k} {v:g}" for k, v in given.items() if v is not None)]
    )
    fix = "Assume steady fishing" if any(given.values()) else "Fix reporting or natural mortality"
    with quietly():
        fit = model.fit(title, level, f"{fix}, or release more tags.")
    table = fit.table
    if fishing != "period":
        # Each period's mortality is a multiple of one parameter, and so are its limits.
        source = design.argmax(axis=0)
        scale = design.max(axis=0) / [parameters[i].unit for i in source]
        periods = table.loc[source, ESTIMATE_COLUMNS].mul(scale, axis=0).reset_index(drop=True)
        periods[scale == 0] = 0
        periods = periods.assign(
            quantity="fishing_mortality", period=releases.periods["period"].astype(object)
        )
        table = stack(periods, table)
    return replace(fit, table=table)


def reporting_rate_profile(
    df: pd.DataFrame,
    *,
    rates: Sequence[float] | Floats | None = None,
    natural_mortality: float | None = None,
    fishing: str = "period",
) -> Result:
    """Refit at each reporting rate, to see how much the returns say about it.

    Parameters
    ----------
    df, natural_mortality, fishing
        As in `tag_mortality`.
    rates : sequence of float, optional
        By default, 25 from 0.02 to 1.

    Returns
    -------
    Result
        For each ``reporting_rate``: ``excess_deviance`` over the best of them (a 95% interval is
        where it is under 3.84), and the ``natural_mortality`` and mean yearly ``fishing_mortality``
        that go with it.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> females = la.load("tasmania_tag_returns").query("stock == 'east_females'")
    >>> bool(la.reporting_rate_profile(females, rates=[0.2, 1]).table.excess_deviance.max() < 3.84)
    True
    """
    releases = arrange(df)
    design, parameters = _fishing(releases, fishing)
    years, rows = np.ceil(releases.periods[["length", "closure"]].sum(axis=None) - 0.01), []
    for rate in np.geomspace(0.02, 1, 25) if rates is None else rates:
        model = _model(releases, design, parameters, rate, natural_mortality)
        values = model.values(model.best[0])
        natural = values[-1] if natural_mortality is None else natural_mortality
        rows.append(
            (rate, model.best[1], natural, (values[: len(design)] @ design).sum() / max(years, 1))
        )
    columns = ["reporting_rate", "excess_deviance", "natural_mortality", "fishing_mortality"]
    table = pd.DataFrame(rows, columns=columns)
    table["excess_deviance"] -= table["excess_deviance"].min()
    return Result("Profile likelihood of the reporting rate", table)


def expected_tag_returns(
    df: pd.DataFrame,
    *,
    fishing_mortality: ArrayLike,
    natural_mortality: float,
    reporting_rate: float,
) -> pd.DataFrame:
    """The returns that a table's releases should give under known rates, for planning.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``tag_returns`` layout. Its own returns are not used.
    fishing_mortality : array_like
        One total for every period, or one for each.
    natural_mortality, reporting_rate : float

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
    releases, fishing = arrange(df), np.asarray(fishing_mortality, float)
    _require_rates(reporting_rate, natural_mortality)
    if fishing.shape not in [(), (len(releases.periods),)] or not (fishing >= 0).all():
        raise DataError(
            f"fishing_mortality must be 0 or more: one value, or {len(releases.periods)}."
        )
    expected = releases.released[:, None] * _chances(
        releases, fishing, natural_mortality, reporting_rate
    )
    release, period = np.nonzero(releases.at_large)
    names = {
        "release": [releases.names[i] for i in release],
        "period": releases.periods["period"][period].tolist(),
    }
    return pd.DataFrame(names | {"expected": expected[release, period]})


def _chances(releases: Releases, fishing: Any, natural: Any, reporting: Any) -> Any:
    length, closure = releases.periods["length"].to_numpy(), releases.periods["closure"].to_numpy()
    total = fishing + natural * length + 1e-12
    recovery = reporting * fishing / total * -np.expm1(-total)
    return releases.chances(recovery, -total - natural * closure)


def _fishing(releases: Releases, fishing: str) -> tuple[Floats, list[Parameter]]:
    """The parameters of fishing, and the matrix that takes them to each period's mortality."""
    require_choice("fishing", fishing, "period", "constant", "effort")
    periods, returned = releases.periods, releases.returned.any(axis=0)
    if fishing == "period":
        design = np.eye(len(periods))
        names = [("fishing_mortality", {"period": p}, 1.0) for p in periods["period"].tolist()]
    elif fishing == "constant":
        design, names = periods["length"].to_numpy()[None], [("fishing_rate", {}, 1.0)]
    else:
        if (
            "effort" not in periods
            or (returned & (periods["effort"] == 0)).any()
            or not periods["effort"].any()
        ):
            raise DataError(
                'fishing="effort" needs the long form with an "effort" column, which must be above '
                "0 in every period that has returns."
            )
        seasons, unit = (
            pd.get_dummies(periods.get("season", ["all"] * len(periods))),
            periods["effort"].max(),
        )
        design = seasons.to_numpy(float).T * periods["effort"].to_numpy() / unit
        names = [("catchability", {"season": season}, 1 / unit) for season in seasons]
    return design, [
        Parameter(quantity, keys, MOST_MORTALITY, bool(row @ returned), open_above=True, unit=unit)
        for (quantity, keys, unit), row in zip(names, design, strict=True)
    ]


def _model(
    releases: Releases,
    design: Floats,
    fishing: list[Parameter],
    reporting: float | None,
    natural: float | None,
) -> Model:
    _require_rates(reporting, natural)
    parameters = [*fishing]
    if reporting is None:
        parameters.append(Parameter("reporting_rate", {}, 1))
    if natural is None:
        parameters.append(
            Parameter("natural_mortality", {}, MOST_MORTALITY, False, open_above=True)
        )

    def chances(values: Any) -> Any:
        return _chances(
            releases,
            values[..., : len(fishing)] @ design,
            values[..., -1:] if natural is None else natural,
            values[..., len(fishing), None] if reporting is None else reporting,
        )

    share = releases.returned.sum() / max(releases.released.sum(), 1)
    starts = [
        np.array(
            [*[f] * len(fishing), *[min(r, 1)] * (reporting is None), *[m] * (natural is None)]
        )
        for f, r, m in ((share / 2, 0.9, 0.8), (1.0, share, 0.05), (0.3, 2 * share, 0.2))
    ]
    return Model(releases, parameters, chances, starts)


def _require_rates(reporting: float | None, natural: float | None) -> None:
    if reporting is not None and not 0 < reporting <= 1:
        raise DataError(
            f"reporting_rate={reporting!r} must be a fraction above 0 and at most 1, not a "
            "percentage. Write 18% as 0.18."
        )
    if natural is not None and not 0 <= natural < MOST_MORTALITY:
        raise DataError(f"natural_mortality={natural!r} must be a yearly rate, such as 0.12.")
