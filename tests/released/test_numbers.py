"""A released number moves only by a correction, which corrections.json records with its reason."""

import pytest
from released.recorded import HERE, attributes_of, moved, read

RELEASED = read(HERE / "numbers_2.json")


@pytest.mark.parametrize("name", RELEASED)
def test_released_numbers_stay(name):
    assert moved(name) == {}


@pytest.mark.parametrize("name", RELEASED)
def test_a_result_keeps_its_attributes(name):
    assert set(RELEASED[name]["attributes"]) <= set(attributes_of(name))
