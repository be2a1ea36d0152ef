"""A straight line as a result, for the method families that end in one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from . import words
from .results import Check, Floats, Result, estimates, plotting, require_level, stack


@dataclass(frozen=True, eq=False, repr=False)
class Line(Result):
    """A ``slope`` and an ``intercept``, with the points `x` and `y` and their axes' `labels`."""

    x: Floats = field(kw_only=True)
    y: Floats = field(kw_only=True)
    labels: tuple[str, str] = field(kw_only=True)

    def _findings(self) -> Iterable[str]:
        yield f"{self.title}: the slope {self._was('slope')},"
        yield f"and the intercept {self._was('intercept')}."
        if np.isfinite(self.row("slope")["lower"]):
            share = self.statistics["r_squared"]
            yield (
                f"The line explains {words.percent(share, int(share > 0.99))} of the variation "
                f"among {words.counted(len(self.x), 'point')}, and the brackets hold "
                f"{100 * self.level:g}% intervals."
            )

    def _plot_line(self) -> Any:
        figure, ax = plotting.panels(height=2.5)
        ends = np.array([min(self.x.min(), 0), self.x.max()])
        ax.plot(ends, self.estimate("intercept") + self.estimate("slope") * ends, plotting.GREY)
        ax.plot(self.x, self.y, "o")
        ax.axhline(0, color=plotting.GREY, linewidth=0.5)
        ax.set(xlabel=self.labels[0], ylabel=self.labels[1])
        plotting.plain_numbers(ax.xaxis)
        plotting.plain_numbers(ax.yaxis)
        return figure


def scatter_check(residuals: Floats, y: Floats) -> Check:
    return Check(
        "the points scatter about the line",
        np.abs(residuals).max() > 1e-7 * np.abs(y).max(),
        "The points lie exactly on the line, so there is no scatter from which to find intervals "
        "or P values. Check that one set of values was not calculated from the other.",
        key="scatter_about_line",
    )


def straight_line(
    title: str,
    x: Floats,
    y: Floats,
    used: Check,
    level: float,
    labels: tuple[str, str] | None = None,
    about: Mapping[Any, Any] | None = None,
    checks: Iterable[Check] = (),
) -> Line:
    """Fit by least squares. A `title` such as "y on x" gives the labels, if there are none."""
    require_level(level)
    line, t = scipy.stats.linregress(x, y), scipy.stats.t(len(x) - 2)
    scatter = scatter_check(y - line.intercept - line.slope * x, y)
    values = np.array([line.slope, line.intercept])
    errors = np.where(scatter.passed, [line.stderr, line.intercept_stderr], np.nan)
    reach, p_values = t.ppf((1 + level) / 2) * errors, 2 * t.sf(np.abs(values) / errors)
    parts = zip(("slope", "intercept"), values, errors, values - reach, values + reach, strict=True)
    statistics = {
        "r_squared": float(line.rvalue**2),
        "p_value": float(p_values[0]),
        "intercept_p_value": float(p_values[1]),
    }
    up, _, along = (text[:1].upper() + text[1:] for text in title.partition(" on "))
    return Line(
        f"Regression of {title}",
        stack(*(estimates(*part) for part in parts)),
        (used, scatter, *checks),
        statistics,
        level=level,
        about=about or {},
        x=x,
        y=y,
        labels=labels or (along, up),
    )
