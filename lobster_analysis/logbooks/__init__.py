"""Logbooks: an index of abundance, and monthly totals, from a fleet's own records."""

from .index import standardise_cpue
from .outcome import CatchRateIndex
from .records import monthly_totals

__all__ = ["CatchRateIndex", "monthly_totals", "standardise_cpue"]
