"""The simulation designs of Ihde (2006, chapters 2 and 3) and Ihde et al. (2008), run again."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..abundance import SurveyDesign, simulate_index_removal
from ..results import quietly

Q = 1e-4
REPLICATES = 10_000  # the most that any published design used
CEILING = 100  # chapter 2 dropped estimates above this multiple of the truth
PAPER_RATIOS = (0.1, 0.3, 0.5, 0.7, 0.9, 1.0, 1.1, 1.3, 1.5, 1.7, 2.0, 3.0)
EXTRA_YEAR_RATIOS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
CONTRAST_CATCHABILITIES = ((2 * Q, Q), (Q, 2 * Q), (Q, Q))
CONTRASTING_YEARS = (0.2, 0.6, 0.3, 0.3, 0.3)

Keyed = tuple[dict[str, Any], SurveyDesign]


def _chapter_2() -> Iterator[Keyed]:
    for years, u in product((2, 3, 5), (0.1, 0.2, 0.3, 0.4, 0.5)):
        yield {"study": "constant", "u": u}, SurveyDesign([u] * years, Q)
    for u in (0.1, 0.2, 0.3, 0.4, 0.5):
        yield {"study": "tenfold effort", "u": u}, SurveyDesign([u] * 2, 10 * Q)
    for years, u, ratio in product((2, 3, 5), (0.1, 0.3, 0.5), (1, 1.2, 1.3, 1.4, 1.5, 1.7, 2)):
        q = Q * np.r_[np.ones(years - 1), ratio][:, None]
        yield {"study": "odd year", "u": u, "ratio": ratio}, SurveyDesign([u] * years, q)


def _chapter_3() -> Iterator[Keyed]:
    for (q1, q2), tenths in product(CONTRAST_CATCHABILITIES, range(1, 9)):
        keys = {"study": "contrast", "u": tenths / 10, "ratio": q2 / q1}
        yield keys, SurveyDesign([0.1, tenths / 10], [q1, q2])
    for ratio in (*PAPER_RATIOS, 4, 5, 6, 7, 8, 10):
        yield {"study": "ratio", "ratio": ratio}, SurveyDesign([0.2, 0.6], [Q, ratio * Q])
    for years, ratio in product((2, 3, 5), EXTRA_YEAR_RATIOS):
        design = SurveyDesign(CONTRASTING_YEARS[:years], [Q, ratio * Q])
        yield {"study": "extra years", "ratio": ratio}, design
    # The paper quotes this trend from other work, so the exploitation rates are our choice.
    rising = Q * 1.15 ** np.arange(10)[:, None]
    yield {"study": "trend"}, SurveyDesign(CONTRASTING_YEARS * 2, rising)


@cache
@quietly()  # some designs are meant to defeat a model
def run_published_designs() -> pd.DataFrame:
    """The simulator's summary for every design, keyed by `study`, `years`, `u` and `ratio`."""
    rng, tables = np.random.default_rng(2008), []
    for designs, models, ceiling in (
        (_chapter_2(), ("annual", "1q"), CEILING),
        (_chapter_3(), ("annual", "1q", "2q"), np.inf),
    ):
        for keys, design in designs:
            summary = simulate_index_removal(
                design, models=models, replicates=REPLICATES, ceiling=ceiling, rng=rng
            )
            tables.append(summary.table.assign(**keys, years=len(design.removed)))
    return pd.concat(tables, ignore_index=True)
