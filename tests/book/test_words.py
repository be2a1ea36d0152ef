import numpy as np
import pandas as pd
import pytest

from lobster_analysis.book import words
from lobster_analysis.display import inert_csv


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (47577.2, "47,600"),
        (47577, "47,577"),
        (0.99996, "1.00"),
        (-0.0123, "−0.0123"),
        (3.0753e-5, "3.08\u00a0×\u00a010⁻⁵"),
        (np.inf, "∞"),
        (np.nan, "—"),
    ],
)
def test_numbers(value, text):
    assert words.number(value) == text


def test_zero_has_no_sign_and_small_p_values_are_bounded():
    assert (words.two(-0.002), words.p(2e-9), words.p(0.0229)) == ("0.00", "< 0.0001", "0.023")


def test_a_csv_disarms_text_but_not_numbers():
    table = pd.DataFrame({"=a": ["@b", " +1", "c"], "n": [-1.5, 2, 3]})
    assert inert_csv(table).decode("utf-8-sig") == "'=a,n\n'@b,-1.5\n' +1,2.0\nc,3.0\n"
