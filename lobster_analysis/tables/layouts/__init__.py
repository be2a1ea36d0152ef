"""The layouts: the one definition that reading, checking, examples and the book all use."""

from ...results import DataError
from ..schema import Layout
from .catchability import MONTHLY_FISHERY, REEF_COUNTS
from .logbook import LOGBOOK
from .pots import DEPLETION, MEASUREMENTS, POTS
from .records import REMOVALS
from .seasons import CATCHABILITY_SERIES, MOULT_RECAPTURES, TEMPERATURE
from .stock import STOCK_LAYOUTS
from .surveys import SURVEYS
from .tags import TAG_RETURNS
from .trials import TRAP_EXPERIMENT

LAYOUTS = {
    layout.name: layout
    for layout in (
        TRAP_EXPERIMENT,
        SURVEYS,
        REEF_COUNTS,
        MONTHLY_FISHERY,
        TEMPERATURE,
        MOULT_RECAPTURES,
        CATCHABILITY_SERIES,
        POTS,
        MEASUREMENTS,
        DEPLETION,
        TAG_RETURNS,
        LOGBOOK,
        *STOCK_LAYOUTS,
    )
}


def layout_named(name: str) -> Layout:
    if name == REMOVALS.name:  # never guessed, since a surveys table that lost its catch is one
        return REMOVALS
    if name not in LAYOUTS:
        raise DataError(f'There is no layout "{name}". Use one of: {", ".join(LAYOUTS)}.')
    return LAYOUTS[name]
