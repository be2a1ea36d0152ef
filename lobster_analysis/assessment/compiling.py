"""Compiling takes longer than a fit does, so the compiler is asked to try less hard."""

from collections.abc import Callable
from typing import Any

import jax

# These halve the time to compile, and leave the code as fast.
_QUICK: dict[str, Any] = {"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": False}
try:
    jax.jit(abs).lower(0).compile(_QUICK)
except (RuntimeError, ValueError):  # a release of JAX that lacks one of them
    _QUICK = {}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `jax.jit`, but what it returns cannot be called by other compiled code."""
    return jax.jit(function, compiler_options=_QUICK)
