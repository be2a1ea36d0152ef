"""Tests of treatment effects in a designed experiment."""

from .counts import rate_ratios
from .design import block_labels
from .randomisation import (
    ControlTest,
    control_binomial_test,
    control_randomisation_test,
    mean_difference_test,
)
from .variance import anova, freeman_tukey, tukey_hsd

__all__ = ["ControlTest", "anova", "block_labels", "control_binomial_test", "freeman_tukey"]
__all__ += ["control_randomisation_test", "mean_difference_test", "rate_ratios", "tukey_hsd"]
