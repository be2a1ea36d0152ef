"""A southern rock lobster from above, for the cover and the first chapter.

Its carapace runs from (0, 0) up to (0, 1). Each part is the right half, and is drawn twice.
"""

from pathlib import Path

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from ..results import Floats

SHELL, SHADE, PALE, OUTLINE = "#d9532b", "#b23a1e", "#f4b183", "#5a1a0c"
SEA = "#0b3556"

_CARAPACE = [(0, 1), (0.15, 0.98), (0.27, 0.8), (0.35, 0.5), (0.35, 0.18), (0.26, 0.01), (0, -0.02)]
_ANTENNA_BASE = [(0.13, 0.92), (0.24, 1.14), (0.36, 1.32), (0.5, 1.5)]
_ANTENNA = [(0.5, 1.5), (0.82, 1.85), (1.25, 1.95), (1.62, 1.6), (1.8, 0.8), (1.72, -0.3)]
_ANTENNULE = [(0.03, 1), (0.06, 1.3), (0.11, 1.58)]
_LEGS = [  # the hip, knee, ankle and tip of each
    [(0.2, 0.72), (0.52, 0.92), (0.66, 1.14), (0.68, 1.3)],
    [(0.25, 0.58), (0.72, 0.74), (1.02, 1.0), (1.12, 1.2)],
    [(0.28, 0.44), (0.82, 0.48), (1.2, 0.48), (1.42, 0.36)],
    [(0.28, 0.3), (0.78, 0.2), (1.1, -0.04), (1.22, -0.28)],
    [(0.26, 0.16), (0.64, -0.06), (0.84, -0.36), (0.86, -0.58)],
]


def draw_lobster(ax: Axes, *, turn: float = 0) -> None:
    """Draw it about the origin, turned anticlockwise by `turn` degrees."""

    def fill(points: ArrayLike, colour: str, edge: float = 0.5) -> None:
        for side in (1, -1):
            placed = Affine2D().scale(side, 1).rotate_deg(turn).transform(np.asarray(points))
            ax.fill(*placed.T, fc=colour, ec=OUTLINE, lw=edge, joinstyle="round")

    for joints in _LEGS:
        for part in (2, 1, 0):
            widths = [0.05, 0.04, 0.028, 0.004][part : part + 2]
            fill(_tapered(joints[part : part + 2], *widths), PALE if part else SHELL)
    for tip in [(0.06, 1.86), (0.24, 1.8)]:
        fill(_tapered([_ANTENNULE[-1], tip], 0.01, 0.003), PALE)
    fill(_tapered(_ANTENNULE, 0.022, 0.012), PALE)
    fill(_tapered(_ANTENNA, 0.04, 0.003), SHELL)
    for x, y in _smooth(_ANTENNA_BASE, 8)[2:]:
        fill([(x, y - 0.08), (x + 0.13, y), (x, y + 0.02)], PALE)
        fill([(x - 0.04, y - 0.04), (x - 0.06, y + 0.12), (x + 0.03, y + 0.02)], PALE)
    fill(_tapered(_ANTENNA_BASE, 0.075, 0.045), SHADE)

    for angle in (40, 19, 0):  # the tail fan
        blade = _smooth([(0, 0), (0.1, -0.2), (0.11, -0.46), (0, -0.53)])
        spread = Affine2D().rotate_deg(angle).translate(angle / 400, -1.08)
        fill(spread.transform(_whole(blade)), SHELL if angle == 19 else PALE)
    for segment in range(5, -1, -1):
        top = 0.03 - 0.195 * segment
        half = 0.29 - 0.018 * segment
        spine = [(half - 0.04, top - 0.03), (half + 0.05, top - 0.1), (half + 0.06, top - 0.25)]
        fill([*spine, (half - 0.05, top - 0.17)], PALE)
        plate = [(0, top), (half - 0.03, top), (half, top - 0.1), (half - 0.05, top - 0.2)]
        fill(_whole(_smooth([*plate, (0, top - 0.225)])), SHELL)
        fill(
            _tapered(
                [(0, top - 0.14), (half / 2, top - 0.135), (half - 0.03, top - 0.1)], 0.012, 0.003
            ),
            SHADE,
            0,
        )

    fill(_whole(_smooth(_CARAPACE)), SHELL)
    fill(_tapered([(0, 0.5), (0.12, 0.52), (0.23, 0.62), (0.3, 0.7)], 0.014, 0.004), SHADE, 0)
    rng = np.random.default_rng(1)
    for y in [0.07, 0.16, 0.25, 0.34, 0.43, 0.64, 0.74, 0.84]:  # rows of spines
        half = np.interp(y, *np.array(_CARAPACE)[::-1, ::-1].T)
        for x in np.arange(0.045, half - 0.03, 0.085):
            base = y + rng.uniform(-0.02, 0.02)
            fill([(x - 0.018, base), (x + 0.006, base + 0.06), (x + 0.018, base)], PALE, 0.3)
    around = np.linspace(0, 2 * np.pi, 30)
    fill(np.c_[0.14 + 0.042 * np.cos(around), 1.01 + 0.042 * np.sin(around)], "#1b1b1b")
    fill([(0.03, 0.92), (0.085, 1.13), (0.11, 0.92)], PALE)  # the horn over each eye
    ax.set_aspect(1)
    ax.axis("off")


def save_cover(path: Path) -> None:
    """An A4 page: the lobster, over the mesh of a pot. The title goes in the top quarter."""
    figure = Figure((8.27, 11.69), facecolor=SEA)
    ax = figure.add_axes((0, 0, 1, 1))
    for offset in np.arange(-8, 8, 0.3):
        for slope in (1, -1):
            ax.axline((offset, 0), slope=slope, color="#17496f", linewidth=1.2, zorder=0)
    draw_lobster(ax, turn=-16)
    ax.set(xlim=(-2.05, 2.35), ylim=(-2.2, -2.2 + 4.4 * 11.69 / 8.27))
    figure.savefig(path, metadata={"Date": None})


def _smooth(points: ArrayLike, count: int = 60) -> Floats:
    """A curve through the points."""
    through = np.asarray(points, float)
    spline = scipy.interpolate.CubicSpline(np.linspace(0, 1, len(through)), through)
    return np.asarray(spline(np.linspace(0, 1, count)))


def _whole(right_half: Floats) -> Floats:
    return np.r_[right_half, right_half[::-1] * [-1, 1]]


def _tapered(points: ArrayLike, first_width: float, last_width: float) -> Floats:
    """The outline of a limb that runs through the points. The widths are from its midline."""
    midline = _smooth(points)
    along = np.gradient(midline, axis=0)
    across = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    widths = np.linspace(first_width, last_width, len(midline))[:, None]
    return np.r_[midline + widths * across, (midline - widths * across)[::-1]]
