"""Luck that the whole fleet shares in one month or one area of a year, which the model leaves out.

More vessels do not average it away, so the scatter between vessels cannot show it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ..autocorrelation import Autocorrelated
from ..results import Floats
from .model import PERIOD, Model

FACTORS = ("month", "area")


@dataclass(frozen=True)
class Interaction:
    """A random effect on the log catch rate, for each level of a factor in each period."""

    factor: str
    sd: float
    df: int
    p_value: float
    cells: pd.Series  # each record's period and level, as one number
    excess: Floats  # each cell's catch over its expected value, less 1
    design: Floats  # each cell's period and level

    def variance_of(self, model: Model, contrast: Floats) -> Floats:
        """What it adds to the variance of each contrast."""
        influence = model.influence(self.cells, contrast)
        variance = self.sd**2 * (influence**2).sum(axis=0)
        if self.factor == "month":  # whose luck may last into the next
            order = np.arange(len(self.excess))
            errors = Autocorrelated.of(self.design, self.excess, influence, order)
            variance *= [errors.inflation(index) for index in range(len(contrast))]
        return variance


def find_interactions(model: Model, groups: pd.Series) -> list[Interaction]:
    """Those that stand out from the scatter between `groups`, such as vessels, within the cells."""
    found = (_measure(model, name, groups) for name in FACTORS if name in model.blocks)
    return [one for one in found if one and one.p_value < 0.05]


def _measure(model: Model, factor: str, groups: pd.Series) -> Interaction | None:
    """Cochran's Q test of the cells' excess catches, and DerSimonian and Laird's estimate."""
    cells = model.rows.groupby([PERIOD, factor]).ngroup()
    records = pd.DataFrame({"residual": model.residual, "expected": model.expected}, cells.index)
    records["squared"] = records["expected"] ** 2
    parts = records.groupby([cells.rename("cell"), groups.rename("group")]).sum()
    whole = parts.groupby("cell").sum()
    periods_and_levels = model.rows[[PERIOD, factor]].groupby(cells).first()
    design = scipy.linalg.orth(pd.get_dummies(periods_and_levels.astype(str), dtype=float))
    df = len(whole) - design.shape[1]
    others = [block for name, block in model.blocks.items() if name not in (PERIOD, factor)]
    df_within = len(parts) - len(whole) - sum(block.shape[1] - 1 for block in others)
    if df < 1 or df_within < 1 or np.abs(model.residual).sum() < 1e-6:
        return None

    excess = (whole["residual"] / whole["expected"]).to_numpy()
    variance = _variance_of_parts(parts).groupby("cell").sum() / whole["expected"] ** 2
    weights = df_within / (len(parts) - len(whole)) / variance.to_numpy()
    basis = scipy.linalg.orth(design * np.sqrt(weights)[:, None])
    scaled = excess * np.sqrt(weights)
    q = scaled @ scaled - ((scaled @ basis) ** 2).sum()
    sd = np.sqrt(max(q - df, 0) / (weights @ (1 - (basis**2).sum(axis=1))))
    p_value = scipy.stats.f.sf(q / df, df, df_within)
    return Interaction(factor, float(sd), df, float(p_value), cells, excess, design)


def _variance_of_parts(parts: pd.DataFrame) -> pd.Series:
    """Of each group's catch in a cell: from counting, each record's luck, and the group's own."""
    cell = parts.groupby("cell").transform("sum")
    share = parts["expected"] / cell["expected"]
    squares = (parts["residual"] - share * cell["residual"]) ** 2
    terms = parts[["expected", "squared"]].assign(whole=parts["expected"] ** 2)
    terms /= terms.mean()
    # What each squared residual should average, given that the cell's own mean was taken off.
    in_cell = terms.groupby("cell").transform("sum")
    seen = terms.mul(1 - 2 * share, axis=0) + in_cell.mul(share**2, axis=0)
    rough = terms.mean(axis=1)
    sizes = scipy.optimize.nnls(seen.div(rough, axis=0), squares / rough / squares.mean())[0]
    return terms @ sizes * squares.mean() + 1e-12 * parts["expected"] ** 2
