"""Estimators for pot fisheries. A table comes first, and every estimator returns a `Result`."""

from .abundance import (
    BatchFit,
    IndexRemovalFit,
    SurveyDesign,
    abundance_regression,
    baranov_catchability,
    compare_models,
    effort_regression,
    index_removal,
    index_removal_batch,
    interval_coverage,
    problem_year_abundance,
    removal_sensitivity,
    simulate_index_removal,
)
from .experiments import (
    ControlTest,
    anova,
    control_binomial_test,
    control_randomisation_test,
    freeman_tukey,
    rate_ratios,
    tukey_hsd,
)
from .published import reproduction
from .results import Check, DataError, FitWarning, Result
from .tables import load, read

__all__ = [
    "BatchFit",
    "Check",
    "ControlTest",
    "DataError",
    "FitWarning",
    "IndexRemovalFit",
    "Result",
    "SurveyDesign",
    "abundance_regression",
    "anova",
    "baranov_catchability",
    "compare_models",
    "control_binomial_test",
    "control_randomisation_test",
    "effort_regression",
    "freeman_tukey",
    "index_removal",
    "index_removal_batch",
    "interval_coverage",
    "load",
    "problem_year_abundance",
    "rate_ratios",
    "read",
    "removal_sensitivity",
    "reproduction",
    "simulate_index_removal",
    "tukey_hsd",
]
