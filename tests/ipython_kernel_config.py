"""IPython reads this in each kernel that the tests start."""

import gc
import os

from traitlets.config import get_config

gc.set_threshold(50_000)
if not os.environ.get("LOBSTER_BUILDING"):
    # Nobody sees these figures, so each is drawn small, and is not drawn again to crop it.
    get_config().InlineBackend.print_figure_kwargs = {"dpi": 50, "bbox_inches": None}
