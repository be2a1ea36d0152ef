"""Every printed value that can be recomputed, beside our value for it."""

from collections.abc import Callable, Iterable
from functools import cache

import pandas as pd

from ..results import quietly
from . import (
    assessment,
    catchability,
    catches,
    diagnostics,
    exploitation,
    simulations,
    surveys,
    thesis_tables,
    trap_inhibition,
)
from .rows import Printed

STUDIES: tuple[tuple[str, Callable[[], Iterable[Printed]]], ...] = (
    ("Ihde (2006)", trap_inhibition.values),
    ("Ihde (2006)", surveys.maatsuyker),
    ("Ihde (2006)", simulations.chapter_2),
    ("Ihde (2006)", surveys.port_davey_estimates),
    ("Ihde et al. (2008)", surveys.port_davey_tests),
    ("Ihde et al. (2008)", simulations.paper),
    ("Ziegler (2002)", catchability.values),
    ("Ziegler (2002)", thesis_tables.values),
    ("Frusher (FRDC 97/101)", exploitation.values),
    ("Frusher (FRDC 97/101)", diagnostics.values),
    ("Breen et al. (2001)", assessment.values),
    ("Breen et al. (2001)", catches.values),
)


@cache
def printed_values() -> list[tuple[str, Printed]]:
    with quietly():
        return [(source, row) for source, rows in STUDIES for row in rows()]


def reproduction() -> pd.DataFrame:
    """Recompute the studies' printed values from the bundled tables.

    Returns
    -------
    pandas.DataFrame
        ``source, item, published, computed, agrees, note``. A row agrees when our value rounds to
        the printed one, or lies within the optimiser or Monte Carlo tolerance that its note
        states. Any other row's note says why it does not.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> rows = la.reproduction()
    >>> bool(rows.agrees.mean() > 0.75 and rows.note[~rows.agrees].all())
    True
    """
    rows = [
        (source, row.item, row.published, float(row.computed), row.agrees, row.note)
        for source, row in printed_values()
    ]
    return pd.DataFrame(rows, columns=["source", "item", "published", "computed", "agrees", "note"])
