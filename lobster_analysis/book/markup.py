"""The marks by which a chapter's kernel and the builder know each other."""

import os

BUILDING = "LOBSTER_BUILDING"  # set in the environment of a kernel whose output Sphinx will read
GLUE = "application/papermill.record/"  # marks an output that is shown only where prose names it
HEADLINE = "% headline"  # in prose, stands for the findings of the cell that is tagged "headline"
SLIDER = '<script class="slider" type="application/json">'  # opens the frames of a moving figure
# Code for a new process. Python's default spends a fifth of Sphinx's time looking for garbage.
SELDOM_COLLECT = "import gc as _gc; _gc.set_threshold(500_000)"


def building() -> bool:
    return bool(os.environ.get(BUILDING))
