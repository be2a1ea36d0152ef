"""Abundance from the fall in catch rate that known removals cause."""

from .batch import BatchFit, index_removal_batch
from .comparison import (
    abundance_regression,
    baranov_catchability,
    compare_models,
    effort_regression,
)
from .fitting import index_removal
from .joint_outcome import JointFit
from .leslie import DepletionFit, depletion
from .outcome import IndexRemovalFit
from .sensitivity import problem_year_abundance, removal_sensitivity
from .simulation import SurveyDesign, interval_coverage, simulate_index_removal

__all__ = [
    "BatchFit",
    "DepletionFit",
    "IndexRemovalFit",
    "JointFit",
    "SurveyDesign",
    "abundance_regression",
    "baranov_catchability",
    "compare_models",
    "depletion",
    "effort_regression",
    "index_removal",
    "index_removal_batch",
    "interval_coverage",
    "problem_year_abundance",
    "removal_sensitivity",
    "simulate_index_removal",
]
