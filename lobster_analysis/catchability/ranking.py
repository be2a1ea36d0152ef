"""Several seasonal models of one series, ranked by AICc."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import (
    Check,
    DataError,
    Result,
    plotting,
    quietly,
)
from ..tables import validate
from ..tables.marks import without_marked
from ..tables.schema import find_label, fold
from .models import SeasonalModel, seasonal_presets
from .moult import MoultTiming
from .seasonal import SeasonalFit, seasonal_catchability

_SCORES = ["aic", "aicc", "delta_aic", "delta_aicc"]


@dataclass(frozen=True, eq=False, repr=False)
class _Ranking(Result):
    best: SeasonalFit = field(kw_only=True)

    _headings = {"sum_sq": "Sum of squares", "aic": "AIC", "aicc": "AICc"}
    _headings |= {"delta_aic": "ΔAIC", "delta_aicc": "ΔAICc"}
    _forms = dict.fromkeys(_SCORES, partial(words.number, places=1))
    _forms |= {"weight": words.percent, "model": str}

    def _findings(self) -> Iterator[str]:
        if self.table["weight"].isna().all():
            yield "The series is too short to rank these models."
            return
        models, weight = words.counted(len(self.table), "model"), self.table["weight"][0]
        first, *rest = self.best._findings()
        yield f"{first} Of {models}, AICc gives it the most support ({words.percent(weight)})."
        yield from rest

    def _plot_fit(self) -> "plotting.Figure":
        """The preferred model."""
        return self.best._plot_fit()


def rank_seasonal_models(fits: Iterable[SeasonalFit] | Mapping[Any, SeasonalFit]) -> Result:
    """Rank fits to one series by AICc, the form of AIC that suits short series.

    Returns
    -------
    Result
        One row a ``model``, best first: ``parameters, sum_sq, aic, aicc, delta_aic, delta_aicc``,
        the Akaike ``weight`` from AICc, and the number of ``failed_checks``. ``best`` is the
        preferred fit, whose checks are repeated.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> males = la.load("simulated_reserve_catchability").query("sex == 'male'")
    >>> models = la.seasonal_presets("male", biological=True).values()
    >>> ranking = la.rank_seasonal_models(la.seasonal_catchability(males, m) for m in models)
    >>> round(float(ranking.table.weight.sum()), 6)
    1.0
    """
    fits = fits.values() if isinstance(fits, Mapping) else fits
    fits = list(fits) if isinstance(fits, Iterable) else []
    if not fits or not all(isinstance(fit, SeasonalFit) for fit in fits):
        raise DataError("Give a list of the results of seasonal_catchability() to rank.")
    series = {tuple(sorted(zip(f.data["date"], f.data["catchability"], strict=True))) for f in fits}
    if len(series) > 1:
        raise DataError("These fits were made on different data. Refit them to one series.")
    fits.sort(key=lambda fit: (fit.statistics["aicc"], fit.statistics["aic"]))
    table = pd.DataFrame([{"model": fit.model.name, **fit.statistics} for fit in fits])
    table = table[["model", "parameters", "sum_sq", "aic", "aicc"]]
    table = table.assign(**{f"delta_{c}": table[c] - table[c].min() for c in ("aic", "aicc")})
    support = np.exp(-table["delta_aicc"] / 2)
    table["weight"], table["failed_checks"] = support / support.sum(), [len(f.failed) for f in fits]
    agree = Check(
        "AIC and AICc choose the same model",
        table["delta_aic"][0] == 0,
        f"AIC prefers “{table['model'][table['aic'].idxmin()]}”, because it charges too little "
        "for parameters in a short series. Use AICc.",
        key="criteria_agree",
        severity="note",
    )
    scored = Check(
        "every model has an AICc",
        np.isfinite(table["aicc"]).all(),
        f"The series is too short to score {words.listed(table['model'][np.isinf(table['aicc'])])}"
        ": AICc needs three more points than parameters.",
        key="all_models_scored",
        severity="note",
    )
    best, title = fits[0], "Seasonal models, ranked by AICc"
    checks = (agree, scored, *best.checks)
    return _Ranking(title, table, checks, level=best.level, about=best.about, best=best)


def compare_seasonal_models(
    df: pd.DataFrame, *, sex: str | None = None, moult: MoultTiming | None = None, **options: Any
) -> Result:
    """Fit the baseline and one sex's `seasonal_presets` to a ``catchability_series``.

    Parameters
    ----------
    sex : str, optional
        By default the males, unless there are none. Any but "female" gets the males' models.
    moult : MoultTiming, optional
        Adds "biological" models with the moult fixed at its timing, if it found one.
    **options
        For `seasonal_catchability`, such as ``temperature``.

    Returns
    -------
    Result
        As `rank_seasonal_models`. A note names any model that is too large for the series.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> len(la.compare_seasonal_models(la.load("simulated_reserve_catchability")).table)
    7
    """
    if not isinstance(moult, MoultTiming | None):
        raise DataError("moult must be the result of moult_timing(), or None.")
    data = without_marked(validate(df, "catchability_series"))
    if "sex" in data and data["sex"].notna().all():
        sexes = sorted(data["sex"].unique(), key=lambda name: (name != "male", str(name)))
        sex = find_label(sex or sexes[0], sexes, "sex")
        data = data[data["sex"] == sex]
    group = "female" if fold(sex) == "female" else "male"
    models = list(seasonal_presets(group).values())
    if moult and np.isfinite(moult.timing).all():
        models += seasonal_presets(group, moult=moult.timing).values()
    with quietly():
        fits = {"baseline": seasonal_catchability(data, SeasonalModel("baseline"), **options)}
        for model in models:
            with suppress(DataError):  # the baseline has met every other fault
                fits[model.name] = seasonal_catchability(data, model, **options)
    ranking = rank_seasonal_models(fits)
    if large := [model.name for model in models if model.name not in fits]:
        note = f"The series is too short to fit {words.listed(large, 20)}."
        vars(ranking)["about"] = {**data.attrs, "notes": [*data.attrs["notes"], note]}
    return ranking
