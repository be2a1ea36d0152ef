"""The model's answers must not depend on how its sizes are cut up."""

from dataclasses import replace

import numpy as np
import pytest
from simulated_stock import CATCHES, failed

from lobster_analysis.assessment import Settings, run_stock
from lobster_analysis.published.assessment import printed_parameters

LIGHT, PRINTED = CATCHES.assign(legal_catch=CATCHES.legal_catch / 2), printed_parameters()
FOUR = Settings(class_width=4, classes=16)


@pytest.mark.parametrize(
    "settings",
    [Settings(class_width=1, classes=62), Settings(), FOUR, Settings(smallest_size=20, classes=45)],
)
def test_numbers_and_mean_growth_are_conserved(settings):
    run, size = (
        run_stock(LIGHT, PRINTED, settings=settings),
        settings.edges[:-1] + settings.class_width / 2,
    )
    np.testing.assert_allclose(run.transition.sum(axis=-1), 1)
    assert run.numbers[0, 0].sum() == pytest.approx(np.exp(14.87) / (1 - np.exp(-0.137 / 2)))
    inner = (size > settings.edges[0] + 6) & (size < 82)  # the end classes hold what would leave
    gains = run.transition[1, 0] @ size - size
    np.testing.assert_allclose(gains[inner], 0.043 * (86.2 - size[inner]), atol=0.01)
    usual = run_stock(LIGHT, PRINTED).rows("biomass").estimate
    np.testing.assert_allclose(run.rows("biomass").estimate, usual, rtol=0.05)
    assert not run.failed


def test_classes_too_wide_for_the_growth_give_no_number():
    run = run_stock(LIGHT, PRINTED, settings=replace(FOUR, growth_sd=0.8))
    assert run.transition[1, 0, 10] @ np.arange(32, 93, 4) - 72 < 0.5 * 0.043 * (86.2 - 72)
    assert "narrow_classes" in failed(run)
    assert "no estimate that can be used" in str(run.summary())
