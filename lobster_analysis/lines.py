"""A straight line as a result, for the method families that end in one."""

import numpy as np
import scipy

from .results import Check, Floats, Result, estimates, require_level, stack


def straight_line(title: str, x: Floats, y: Floats, used: Check, level: float) -> Result:
    require_level(level)
    line, t = scipy.stats.linregress(x, y), scipy.stats.t(len(x) - 2)
    parts = {
        "slope": (line.slope, line.stderr),
        "intercept": (line.intercept, line.intercept_stderr),
    }
    reach = t.ppf((1 + level) / 2)
    table = stack(
        *(estimates(n, b, se, b - reach * se, b + reach * se) for n, (b, se) in parts.items())
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        intercept_p_value = 2 * t.sf(np.abs(line.intercept) / line.intercept_stderr)
    statistics = {
        "r_squared": float(line.rvalue**2),
        "p_value": float(line.pvalue),
        "intercept_p_value": float(intercept_p_value),
    }
    return Result(f"Regression of {title}", table, (used,), statistics)
