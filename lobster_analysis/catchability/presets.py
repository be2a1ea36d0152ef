"""The models of Ziegler (2002), Tables 4.1, 4.2 and 5.1."""

from dataclasses import replace
from typing import Any

from ..results import require_choice
from .dates import day_of_year
from .events import Event, SeasonalModel, Tied

Timing = tuple[str | float, float]

# The moult and the mating, each as its peak and spread, from the thesis's field observations.
OBSERVED: dict[str, tuple[Timing, Timing]] = {
    "male": (("15 September", 21.8), ("7 May", 10.9)),
    "female": (("15 April", 21.8), ("15 April", 21.8)),
    "area 8": (("15 September", 21.8), ("7 May", 10.9)),
    "area 5": (("15 December", 53.8), ("15 June", 21.8)),
}


def seasonal_presets(
    group: str,
    *,
    biological: bool = False,
    moult: Timing | None = None,
    mating: Timing | None = None,
) -> dict[str, SeasonalModel]:
    """The thesis's seasonal models, by its names for them.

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
    kind = "biological" if biological or moult or mating else "free"
    return {str(n): SeasonalModel(f"{kind} {n}", each) for n, each in enumerate(events, 1)}


def _feeding(event: Event, ties: int) -> Event:
    """The feeding after an event. Each of up to three ties takes away one parameter."""
    options: list[tuple[str, Any]] = [
        ("after", event.name),
        ("spread", Tied(event.name)),
        ("amplitude", Tied(event.name)),
    ]
    guess = day_of_year(event.near or event.peak or 0) + 60
    return Event(f"feeding after {event.name}", raises=True, near=guess, **dict(options[:ties]))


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
