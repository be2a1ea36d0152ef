"""Seasonal models: a baseline, and events that lower or raise catchability."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ..results import DataError, listed, require_choice
from .dates import day_of_year

Timing = tuple[str | float, float]

# The moult and the mating, each as its peak and spread, from the thesis's field observations.
OBSERVED: dict[str, tuple[Timing, Timing]] = {
    "male": (("15 September", 21.8), ("7 May", 10.9)),
    "female": (("15 April", 21.8), ("15 April", 21.8)),
    "area 8": (("15 September", 21.8), ("7 May", 10.9)),
    "area 5": (("15 December", 53.8), ("15 June", 21.8)),
}


@dataclass(frozen=True)
class Tied:
    """A parameter that is `times` the same parameter of an earlier event.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.Event("mating", spread=la.Tied("moult", 0.5)).spread.times
    0.5
    """

    event: str
    times: float = 1.0


@dataclass(frozen=True)
class Event:
    """A bell-shaped change in catchability that comes round every year.

    It adds its amplitude times a normal density, so the amplitude is its area, in catchability ×
    days. Whatever is left as None is fitted.

    Parameters
    ----------
    raises : bool
        Moulting and mating lower catchability. The feeding that follows raises it.
    peak : str or float, optional
        A date such as "15 September", or days after 1 January.
    after : str, optional
        In place of a peak: an earlier event, whose middle 95% ends where this one's begins.
    spread : float or Tied, optional
        The standard deviation, in days. A fitted one lies between 5 and 70.
    amplitude, depth : Tied, optional
        Ties the area, or the height at the peak, to an earlier event's. `raises` sets the sign.
    near : str or float, optional
        A guess at the peak. It only settles which name goes to which of two like events.
    yearly : bool
        Fits a peak for each season.
    only_year : int, optional
        The event happens once, in this calendar year of the series, counting from 0.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> moult = la.Event("moult", peak="15 September")
    >>> feeding = la.Event("feeding", raises=True, after="moult", spread=la.Tied("moult"))
    >>> len(la.SeasonalModel("mine", [moult, feeding]).events)
    2
    """

    name: str
    _: KW_ONLY
    raises: bool = False
    peak: str | float | None = None
    after: str | None = None
    spread: float | Tied | None = None
    amplitude: Tied | None = None
    depth: Tied | None = None
    near: str | float | None = None
    yearly: bool = False
    only_year: int | None = None

    def __post_init__(self) -> None:
        for day in (self.peak, self.near):
            day_of_year(0 if day is None else day)
        for clash in ("peak after yearly", "only_year after yearly", "amplitude depth"):
            values = [getattr(self, name) for name in clash.split()]
            if sum(value is not None and value is not False for value in values) > 1:
                raise DataError(f'Event "{self.name}": give only one of {listed(clash.split())}.')
        if not all(isinstance(tie, Tied | None) for tie in (self.amplitude, self.depth)):
            raise DataError(f'Event "{self.name}": amplitude and depth are fitted, or Tied(...).')
        spread = self.spread.times if isinstance(self.spread, Tied) else self.spread
        sizes = [spread, *(tie.times for tie in (self.amplitude, self.depth) if tie)]
        if not all(size is None or 0 < size < np.inf for size in sizes):
            raise DataError(f'Event "{self.name}": spreads and ties must be numbers above 0.')


@dataclass(frozen=True)
class SeasonalModel:
    """A baseline that follows the temperature cycle, plus `events`, each an `Event`.

    Parameters
    ----------
    trend, wave : {"one", "yearly", None}
        The baseline has a level, a straight trend and a wave. Each of the last two is shared by
        all seasons, fitted for each, or absent.
    season_opens : str or float
        The day on which a season begins, for whatever is yearly.
    pivot : str or float
        The day of each season at which its yearly trend is zero.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> model = la.SeasonalModel("one dip", [la.Event("moult")], trend=None)
    >>> series = la.load("simulated_reserve_catchability").query("sex == 'male'")
    >>> la.seasonal_catchability(series, model).statistics["parameters"]
    6
    """

    name: str
    events: Sequence[Event] = ()
    _: KW_ONLY
    trend: str | None = "one"
    wave: str | None = "one"
    season_opens: str | float = 0
    pivot: str | float = "1 July"

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", tuple(self.events))
        require_choice("trend", self.trend, "one", "yearly", None)
        require_choice("wave", self.wave, "one", "yearly", None)
        earlier: list[str] = []
        for event in self.events:
            if event.name in [*earlier, "baseline"]:
                raise DataError(f'The name "{event.name}" is taken. Give each event its own.')
            ties = [tie.event for tie in vars(event).values() if isinstance(tie, Tied)]
            if unknown := [name for name in (event.after, *ties) if name and name not in earlier]:
                raise DataError(f'"{event.name}" needs "{unknown[0]}". List that one before it.')
            earlier.append(event.name)


def seasonal_presets(
    group: str,
    *,
    biological: bool = False,
    moult: Timing | None = None,
    mating: Timing | None = None,
) -> dict[str, SeasonalModel]:
    """The models of Ziegler (2002), Tables 4.1, 4.2 and 5.1, by their names in that thesis.

    Parameters
    ----------
    group : {"male", "female", "area 8", "area 5"}
        The reserve's models "1" to "6" for males and "1" to "10" for females; or a fishery's
        "biological", "seasonal" and "annual 1" to "annual 4".
    biological : bool
        For the reserve: fixes the moult and mating at the timings that the thesis observed.
    moult, mating : (peak, spread), optional
        Your own timings to fix, such as ``moult_timing(...).timing``. In a fishery they go to the
        "biological" model. Females moult and mate in one event, so take only `moult`.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> [event.name for event in la.seasonal_presets("male")["6"].events]
    ['moult', 'feeding after moult', 'mating', 'feeding after mating']
    """
    require_choice("group", group, *OBSERVED)
    free, fixed = [], []
    for name, own, seen in zip(("moult", "mating"), (moult, mating), OBSERVED[group], strict=True):
        free.append(Event(name, near=seen[0]))
        timing = own or (seen if biological or "area" in group else None)
        fixed.append(Event(name, peak=timing[0], spread=timing[1]) if timing else free[-1])
    if "area" in group:
        return _fishery(group, fixed, free)
    events = _males(*fixed) if group == "male" else _females(fixed[0])
    kind = "free" if all(event.peak is None for event in events[0]) else "biological"
    return {str(n): SeasonalModel(f"{kind} {n}", each) for n, each in enumerate(events, 1)}


def _feeding(event: Event, ties: int) -> Event:
    """The feeding after an event. Each of up to three ties takes away one parameter."""
    return Event(
        f"feeding after {event.name}",
        raises=True,
        near=day_of_year(event.near or event.peak or 0) + 60,
        after=event.name if ties >= 1 else None,
        spread=Tied(event.name) if ties >= 2 else None,
        amplitude=Tied(event.name) if ties >= 3 else None,
    )


def _males(moult: Event, mating: Event) -> list[list[Event]]:
    half = Tied("moult", 0.5)
    brief = replace(mating, spread=mating.spread or half, amplitude=half)
    return [
        [moult, mating],
        *([moult, _feeding(moult, min(t, 2)), mating, _feeding(mating, t)] for t in range(4)),
        [moult, _feeding(moult, 2), brief, _feeding(mating, 3)],
    ]


def _females(moult: Event) -> list[list[Event]]:
    first, second = replace(moult, only_year=0), replace(moult, name="next moult", only_year=1)
    return [
        [first, second],
        [first, replace(_feeding(first, 0), only_year=0), second],
        *([first, _feeding(first, ties), second] for ties in (1, 2, 3)),
        [moult],
        *([moult, _feeding(moult, ties)] for ties in range(4)),
    ]


def _fishery(area: str, fixed: list[Event], free: list[Event]) -> dict[str, SeasonalModel]:
    def model(name: str, moult: Event, mating: Event, **baseline: Any) -> SeasonalModel:
        if area == "area 8":
            events = [moult, _feeding(moult, 2), replace(mating, depth=Tied("moult"))]
            options: dict[str, Any] = {"pivot": "15 February"}
        else:  # the thesis found no wave here, and no feeding after the moult
            events = [moult, replace(mating, amplitude=Tied("moult"))]
            options = {"pivot": "15 August", "wave": None}
        options |= {"trend": None, "season_opens": "1 November"} | baseline
        return SeasonalModel(name, [*events, _feeding(mating, 3)], **options)

    moult, mating = free
    models = [
        model("biological", *fixed),
        model("seasonal", moult, mating),
        model("annual 1", moult, mating, trend="yearly"),
        model("annual 2", moult, mating, wave="yearly"),
        model("annual 3", replace(moult, yearly=True), mating),
        model("annual 4", moult, replace(mating, yearly=True)),
    ]
    return {one.name: one for one in models}
