"""How a seasonal model is described: a baseline, and events that lower or raise catchability."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..results import DataError, listed, require_choice
from .dates import day_of_year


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
    name : str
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
    """A baseline that follows the temperature cycle, plus events.

    Parameters
    ----------
    name : str
    events : sequence of Event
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
