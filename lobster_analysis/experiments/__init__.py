"""Tests of treatment effects in a designed experiment."""

from .counts import rate_ratios
from .signs import ControlTest, control_binomial_test, control_randomisation_test
from .variance import anova, freeman_tukey, tukey_hsd

__all__ = [
    "ControlTest",
    "anova",
    "control_binomial_test",
    "control_randomisation_test",
    "freeman_tukey",
    "rate_ratios",
    "tukey_hsd",
]
