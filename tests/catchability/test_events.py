import pytest

import lobster_analysis as la
from lobster_analysis.catchability.dates import day_of_year


@pytest.mark.parametrize("day", [62, "62", "4 March", "4/3/2001", "2001-03-04"])
def test_a_day_of_the_year_may_be_written_any_usual_way(day):
    assert day_of_year(day) == 62


def test_a_model_is_called_biological_only_if_a_timing_is_fixed():
    assert la.seasonal_presets("female", mating=("7 May", 10))["6"].name == "free 6"
    assert la.seasonal_presets("male", mating=("7 May", 10))["6"].name == "biological 6"
