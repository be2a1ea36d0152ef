"""The curves that Ziegler (2002) fitted, drawn from equation 4.2 and Tables 4.3, 4.5 and 5.5."""

from typing import Any

import numpy as np
import pandas as pd

from ..catchability.curves import bell
from ..catchability.dates import day_of_year, days_since
from ..results import Floats, require_choice

EVENTS = ("moult", "feeding after moult", "mating", "feeding after mating")
_RESERVE, _FISHERY = pd.Timestamp("1999-01-01"), pd.Timestamp("1989-11-10")
# The origin, then a, b, c, d and e of a·x + b + c·sin((x + d)·π/e).
_BASELINES = {
    "temperature": (_RESERVE, -0.00112, 15.03, -3.47, 271.38, 194.1),
    "male": (_RESERVE, -0.011, 53.2, -34.3, 271.4, 194.1),
    "female": (_RESERVE, -0.011, 54.3, -33.0, 271.4, 194.1),
    ("area 8", "biological"): (_FISHERY, -4.3e-6, 0.70, -0.08, 158.4, 181.4),
    ("area 8", "free"): (_FISHERY, -4.3e-6, 0.79, -0.15, 158.4, 181.4),
    ("area 5", "biological"): (_FISHERY, -4.3e-6, 0.78, 0, 0, 1),
    ("area 5", "free"): (_FISHERY, -4.3e-6, 0.75, 0, 0, 1),
}
# Each event's group, model, name, peak, spread and amplitude. A peak with a year happened once.
_EVENTS = [
    ("male", "free", "moult", "28 Sep", 17.3, -1103.9),
    ("male", "free", "feeding after moult", "5 Dec", 17.3, 1964.5),
    ("male", "free", "mating", "1 May", 8.65, -552.0),
    ("male", "free", "feeding after mating", "4 Jun", 8.65, 552.0),
    ("male", "biological", "moult", "15 Sep", 21.8, -1243.0),
    ("male", "biological", "feeding after moult", "9 Dec", 21.8, 2137.6),
    ("male", "biological", "mating", "7 May", 10.9, -621.5),
    ("male", "biological", "feeding after mating", "18 Jun", 10.9, 621.5),
    ("female", "free", "moult", "1999-03-20", 29.9, -4162.1),
    ("female", "free", "moult", "2000-03-12", 54.2, -7923.1),
    ("female", "biological", "moult", "15 Apr", 21.8, -3079.5),
    ("area 8", "free", "moult", "16 Aug", 25.8, -27.25),
    ("area 8", "free", "feeding after moult", "25 Nov", 25.8, 6.69),
    ("area 8", "free", "mating", "4 May", 24.81, -26.22),
    ("area 8", "free", "feeding after mating", "9 Aug", 24.81, 26.22),
    ("area 8", "biological", "moult", "15 Sep", 21.8, -7.77),
    ("area 8", "biological", "feeding after moult", "9 Dec", 21.8, 11.99),
    ("area 8", "biological", "mating", "7 May", 10.9, -3.88),
    ("area 8", "biological", "feeding after mating", "18 Jun", 10.9, 3.88),
    ("area 5", "free", "moult", "12 Dec", 29.3, -11.91),
    ("area 5", "free", "mating", "14 Jun", 18.65, -11.91),
    ("area 5", "free", "feeding after mating", "25 Aug", 18.65, 11.91),
    ("area 5", "biological", "moult", "15 Dec", 53.8, -16.44),
    ("area 5", "biological", "mating", "15 Jun", 21.8, -16.44),
    ("area 5", "biological", "feeding after mating", "8 Sep", 21.8, 16.44),
]


def baseline(name: Any, dates: Any) -> Floats:
    origin, a, b, c, d, e = _BASELINES[name]
    x = days_since(origin, dates)
    return a * x + b + c * np.sin((x + d) * np.pi / e)


def published_components(group: str, kind: str, dates: Any) -> pd.DataFrame:
    """The baseline and each event on the dates given. `kind` is "free" or "biological"."""
    require_choice("kind", kind, "free", "biological")
    days = days_since(_RESERVE, dates)
    parts = {"baseline": baseline(group if group in _BASELINES else (group, kind), dates)}
    for whose, model, name, peak, spread, amplitude in _EVENTS:
        if (whose, model) == (group, kind):
            once = "-" in peak
            day = days_since(_RESERVE, peak) if once else day_of_year(peak)
            parts[name] = parts.get(name, 0) + amplitude * bell(days, day, spread, repeats=not once)
    return pd.DataFrame(parts, pd.DatetimeIndex(dates))


def published_curve(group: str, kind: str, dates: Any) -> Floats:
    return published_components(group, kind, dates).sum(axis=1).to_numpy()
