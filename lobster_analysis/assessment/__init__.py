"""The length-based stock assessment of Breen, Starr and Bentley (2001).

Importing this loads JAX, and switches it to double precision.
"""

import jax

from .fitting import assess, run_stock
from .outcome import Assessment
from .peeling import retrospective
from .posterior import sample_posterior
from .projection import decision_table, project
from .reference import reference_points, yield_curve
from .refits import mortality_profile, sensitivity
from .residual import posterior_predictive, residuals
from .settings import Settings

jax.config.update("jax_enable_x64", True)

__all__ = [
    "Assessment",
    "Settings",
    "assess",
    "decision_table",
    "mortality_profile",
    "posterior_predictive",
    "project",
    "reference_points",
    "residuals",
    "retrospective",
    "run_stock",
    "sample_posterior",
    "sensitivity",
    "yield_curve",
]
