"""One printed value beside ours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Printed:
    """`text` is the value as it was printed, and so carries its precision.

    It agrees when ours rounds to it, or lies within `tolerance` of it for the `reason` given.
    `why` is the reason for a disagreement, and is reported only if there is one.
    """

    item: str
    text: str
    computed: float
    why: str = ""
    tolerance: float = 0
    reason: str = ""

    @property
    def published(self) -> float:
        return float(self.text)

    @property
    def digits(self) -> int:
        return len(Decimal(self.text).as_tuple().digits)

    @property
    def rounds_alike(self) -> bool:
        unit = 10.0 ** int(Decimal(self.text).as_tuple().exponent)
        return bool(abs(self.computed - self.published) <= 0.500001 * unit)

    @property
    def agrees(self) -> bool:
        return self.rounds_alike or bool(abs(self.computed - self.published) <= self.tolerance)

    @property
    def note(self) -> str:
        if not self.agrees:
            return self.why
        return "" if self.rounds_alike else f"Within {self.tolerance:.2g}, the {self.reason}."


def several(
    item: str, keys: Iterable[object], texts: str, computed: Iterable[float], why: str = ""
) -> Iterator[Printed]:
    """A run of printed values. `item` has a ``{}`` for the key, and `texts` are split at spaces."""
    for key, text, value in zip(keys, texts.split(), computed, strict=True):
        yield Printed(item.format(key), text, float(value), why)


def optimised(rows: Iterable[Printed], relative: float) -> Iterator[Printed]:
    """Values that came from a numerical search, whose last digits show where it stopped."""
    for row in rows:
        tolerance = relative * abs(row.published)
        reason = f"optimiser's tolerance ({relative * 1e5:g} in 100,000)"
        yield Printed(row.item, row.text, row.computed, row.why, tolerance, reason)


def simulated(item: str, text: str, computed: float, error: float, why: str = "") -> Printed:
    """A simulation's result. `error` is the standard error of the difference between two runs."""
    unit = 10.0 ** int(Decimal(text).as_tuple().exponent)
    reason = "rounding plus three Monte Carlo standard errors"
    return Printed(item, text, float(computed), why, unit / 2 + 3 * error, reason)


def share_error(percent: float, replicates: float) -> float:
    """The standard error, in percentage points, between two runs of this many replicates."""
    return float((2 * percent * (100 - percent) / replicates) ** 0.5)
