"""When a temperature logger seems to have been out of the water."""

import pandas as pd

from ..words import key, listed

_DAY = pd.Timedelta(days=1)
_AIR_SWING = 8  # °C in a day, which even shallow water seldom reaches
_STEP = 4  # °C between one week and the next


def out_of_water(readings: pd.DataFrame) -> str:
    """A note on the days and spells in air, which swings through a day far more than water does."""
    daily = readings.groupby("date")["temperature"]
    swing = daily.max() - daily.min()
    odd = swing.index[swing > min(_AIR_SWING, max(4, 5 * swing.median()))]
    if odd.empty:
        return ""
    spells = _spells(odd, daily.mean())
    lone = [day for day in odd if not any(first <= day <= last for first, last in spells)]
    times = [f"from {key(first)} to {key(last)}" for first, last in spells]
    if lone:
        times.append(f"on {listed(map(key, lone), 4)}")
    indoors = " Indoors it would swing little, so it may have stayed out longer." if spells else ""
    return (
        f"The logger may have been out of the water {', and '.join(times)}, when its readings "
        f"swing by up to {swing.max():.0f} °C.{indoors} To leave out the ends, give the first and "
        'last whole days in the water as "deployed" in sources.yml or read().'
    )


def _spells(odd: pd.DatetimeIndex, mean: pd.Series) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """Runs of many odd days, and the times between odd days on which the level stepped."""
    days = odd.to_series()
    runs = days.groupby((days.diff() > 30 * _DAY).cumsum()).agg(["min", "max", "size"])
    spells = [(first, last) for first, last, size in runs.to_numpy() if size >= 5]
    steps = [
        day
        for day in odd
        if abs(
            mean[day + _DAY : day + 7 * _DAY].median() - mean[day - 7 * _DAY : day - _DAY].median()
        )
        > _STEP
        and not any(first <= day <= last for first, last in spells)
    ]
    steps = [day for i, day in enumerate(steps) if not i or day - steps[i - 1] > 3 * _DAY]
    if len(steps) % 2:
        # One step has no way back, so the shorter side of it is taken for the dry one.
        start, end = mean.index[[0, -1]]
        steps = [start, *steps] if steps[0] - start < end - steps[-1] else [*steps, end]
    return sorted([*spells, *zip(steps[::2], steps[1::2], strict=True)])
