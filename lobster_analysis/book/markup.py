"""The marks by which a chapter's kernel and the builder know each other."""

import os

BUILDING = "LOBSTER_BUILDING"  # set in the environment of a kernel whose output Sphinx will read
CODE_ONLY = "code-only"  # a tag, and then a class, for what the reader's edition leaves out
FOR_READER = "for-reader"  # a tag that keeps all of a cell's outputs in the reader's edition
GLUE = "application/papermill.record/"  # marks an output that is shown only where prose names it
HEADLINE = "% headline"  # in prose, stands for the findings of the cell that is tagged "headline"
SLIDER = '<script class="slider" type="application/json">'  # opens the frames of a moving figure
# Code for a new process. Python's default spends a fifth of Sphinx's time looking for garbage.
SELDOM_COLLECT = "import gc as _gc; _gc.set_threshold(500_000)"


def building() -> bool:
    return bool(os.environ.get(BUILDING))


def layout_anchor(name: str) -> str:
    return "layout-" + name.replace("_", "-")
