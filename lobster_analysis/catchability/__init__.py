"""Catchability: measured from dives and logbooks, and modelled through the seasons."""

from .direct import direct_catchability, recapture_selectivity, relative_selectivity
from .fishery import fishery_catchability
from .models import Event, SeasonalModel, Tied, seasonal_presets
from .moult import MoultTiming, moult_timing
from .ranking import compare_seasonal_models, rank_seasonal_models
from .sampling import SizeBias, dispersion_index, diver_size_bias, g_test, size_error_weights
from .seasonal import SeasonalFit, seasonal_catchability
from .temperature import TemperatureCycle, temperature_cycle, temperature_regression

__all__ = [
    "Event",
    "MoultTiming",
    "SeasonalFit",
    "SeasonalModel",
    "SizeBias",
    "TemperatureCycle",
    "Tied",
    "compare_seasonal_models",
    "direct_catchability",
    "dispersion_index",
    "diver_size_bias",
    "fishery_catchability",
    "g_test",
    "moult_timing",
    "rank_seasonal_models",
    "recapture_selectivity",
    "relative_selectivity",
    "seasonal_catchability",
    "seasonal_presets",
    "size_error_weights",
    "temperature_cycle",
    "temperature_regression",
]
