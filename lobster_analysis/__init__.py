"""Estimators for pot fisheries. A table comes first, and every estimator returns a `Result`."""

# ruff: noqa: F403
from . import abundance, catchability, experiments, exploitation, logbooks, records, tagging
from .abundance import *
from .catchability import *
from .display import Summary, Table
from .experiments import *
from .exploitation import *
from .joining import side_by_side
from .logbooks import *
from .published import reproduction
from .records import *
from .results import Check, DataError, FitWarning, Result
from .tables import load, read
from .tagging import *

__all__ = ["Check", "DataError", "FitWarning", "Result", "Summary", "Table"]
__all__ += ["load", "read", "reproduction", "side_by_side"]
__all__ += abundance.__all__
__all__ += catchability.__all__
__all__ += experiments.__all__
__all__ += exploitation.__all__
__all__ += records.__all__
__all__ += logbooks.__all__
__all__ += tagging.__all__
