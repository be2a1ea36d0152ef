"""The simulation results that Ihde (2006) and Ihde et al. (2008) quote in their text."""

from collections.abc import Iterator

import numpy as np

from ..abundance import SurveyDesign
from ..results import Floats
from .designs import CONTRAST_CATCHABILITIES, PAPER_RATIOS, REPLICATES, Q, run_published_designs
from .rows import Printed, share_error, simulated

FLAT = (
    "With 10% removed the likelihood is nearly flat. Our solver finds its maximum wherever it "
    "lies, and the dissertation's probably stopped short. We agree that no model works there."
)


def two_year_closed_form(design: SurveyDesign, rng: np.random.Generator) -> Floats:
    """Abundance over the truth by the 2008 paper's equations, which allow less than the removal."""
    (i11, i12), (i21, i22) = design.simulate(REPLICATES, rng=rng).transpose(1, 2, 0)
    r1, r2 = design.removed[:, 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        size = np.array([i11, i21]) * (i12 * r2 - i22 * r1) / (i12 * i21 - i11 * i22)
    return np.where(np.isfinite(size) & (size > 0), size / np.c_[design.abundance], np.nan)


def chapter_2() -> Iterator[Printed]:
    five = run_published_designs().query("years == 5")
    constant = five.query("study == 'constant' and u == 0.3").groupby("model")
    for column, name, text in (("bias", "bias", "10"), ("sd", "SD", "13"), ("rmse", "RMSE", "13")):
        ratio = 100 * constant[column].mean()["1q"] / constant[column].mean()["annual"]
        # The annual model's moments rest on a few huge estimates: about 8% between runs of 2,000.
        item = f"Text: u = 0.3, five years, 1qIR {name} as % of annual"
        yield simulated(item, text, ratio, 0.08 * ratio)
    odd = five.query("study == 'odd year' and u == 0.1")
    unusable = 100 * odd.groupby("model")["unusable"].mean()
    item = "Text: one odd year, u = 0.1, five years, {}"
    errors = share_error(23.6, 70_000), share_error(8.5, 7000)
    yield simulated(item.format("annual unusable (%)"), "23.6", unusable["annual"], errors[0])
    yield simulated(item.format("1qIR unusable (%)"), "8.5", unusable["1q"], errors[1], FLAT)
    bias = 100 * odd.query("model == '1q' and year < 5").groupby("ratio")["bias"].mean().max()
    yield Printed(item.format("largest 1qIR bias in other years (%)"), "18", bias, FLAT)


def paper() -> Iterator[Printed]:
    runs, rng = run_published_designs(), np.random.default_rng(2008)

    def share(item: str, text: str, value: float, designs: float) -> Printed:
        error = share_error(float(text), designs * REPLICATES)
        return simulated(f"Text: {item} (%)", text, 100 * value, error)

    designs = [SurveyDesign([0.1, u / 10], q) for u in range(1, 9) for q in CONTRAST_CATCHABILITIES]
    failed = np.array([np.isnan(two_year_closed_form(design, rng)).mean() for design in designs])
    annual = runs.query("study == 'contrast' and model == 'annual' and year == 2")["unusable"]
    yield share("exploitation contrast, 2qIR usable", "92", 1 - failed.mean(), 24)
    yield share("exploitation contrast, annual usable in year 2", "80", 1 - annual.mean(), 24)
    item = "2qIR failures that had a contrast of 0.1 or less"
    yield share(item, "81", failed[:6].sum() / failed.sum(), failed.sum())

    designs = [SurveyDesign([0.2, 0.6], [Q, ratio * Q]) for ratio in PAPER_RATIOS]
    sizes = np.array([two_year_closed_form(design, rng) for design in designs])
    failed = np.isnan(sizes).mean(axis=(1, 2))
    yield share("twelve catchability ratios, 2qIR unusable", "1", failed.mean(), 12)
    item = "2qIR failures that were at the two lowest ratios"
    yield share(item, "87", failed[:2].sum() / failed.sum(), failed.sum())
    worst = -100 * (np.nanmedian(sizes, axis=2).min() - 1)
    yield simulated("Text: twelve catchability ratios, worst 2qIR median (% low)", "9", worst, 0.8)
    annual = runs[runs["ratio"].isin(PAPER_RATIOS)].query("study == 'ratio' and model == 'annual'")
    usable = 1 - annual.groupby("year")["unusable"].mean()
    yield share("twelve catchability ratios, annual usable at u = 0.2", "60", usable[1], 12)
    yield share("twelve catchability ratios, annual usable at u = 0.6", "92", usable[2], 12)
