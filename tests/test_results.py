import dataclasses
import subprocess
import sys

import pandas as pd
import pytest

import lobster_analysis as la


def doubtful():
    table = pd.DataFrame({"quantity": "x", "site": ["<b>a</b>", "b"], "estimate": [1.0, 2.0]})
    return la.Result("A fit", table, (la.Check("it holds", False, "Add <pots>."),))


def test_a_failed_check_warns_at_the_callers_line():
    with pytest.warns(la.FitWarning, match="Add <pots>") as caught:
        doubtful()
    assert caught[0].filename == __file__


def test_a_failed_check_shows_in_text_and_html_and_text_stays_text():
    result = doubtful()
    assert "Add <pots>." in repr(result)
    assert "Add &lt;pots&gt;." in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_results_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        doubtful().title = "other"


def test_rows_are_picked_by_key():
    assert doubtful().estimate("x", site="b") == 2
    with pytest.raises(KeyError, match="2 rows match"):
        doubtful().estimate("x")
    with pytest.raises(KeyError, match="No row has site = 'c'"):
        doubtful().estimate("x", site="c")


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'matplotlib', 'sphinx', 'jax', 'scipy.linalg', 'scipy.special'} & set(sys.modules)"
    code = f"import sys, lobster_analysis; print({heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_check_has_a_key_and_a_severity_by_default():
    check = la.Check("It's all there", False, "Add it.")
    assert (check.key, check.severity) == ("it_s_all_there", "weakens")
    assert dataclasses.replace(check, name="reworded").key == check.key
    with pytest.raises(la.DataError, match="severity='fatal'"):
        la.Check("it holds", False, "", severity="fatal")
