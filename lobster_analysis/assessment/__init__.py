"""The length-based stock assessment of Breen, Starr and Bentley (2001).

Importing this loads JAX, and switches it to double precision.
"""

import jax

from .fitting import assess, run_stock
from .outcome import Assessment
from .posterior import sample_posterior
from .reference import project, reference_points, yield_curve
from .settings import Settings

jax.config.update("jax_enable_x64", True)

__all__ = [
    "Assessment",
    "Settings",
    "assess",
    "project",
    "reference_points",
    "run_stock",
    "sample_posterior",
    "yield_curve",
]
