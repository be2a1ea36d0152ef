"""The numbers that each case in every_estimator.py gave at a release, and their corrections.

From the tests folder:

    python -m released.recorded > released/numbers_N.json    at a release, to record it
    python -m released.recorded "REASON" "CASE" ...          to record a correction
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from every_estimator import CASES, fits_by_condition

HERE = Path(__file__).parent
CORRECTIONS = HERE / "corrections.json"
# The solvers stop within about this of their answers.
TOLERANCE = {"rtol": 2e-3, "atol": 1e-9}


def numbers_of(name):
    """A case's numbers: a list for each column and statistic of each of its fits."""
    found = {}
    for (size, signal, seed), (_, fit) in fits_by_condition(name).items():
        columns = dict(fit.table.select_dtypes(float).items())
        for label, values in {**fit.statistics, **columns}.items():
            rounded = [float(f"{value:.6g}") for value in np.atleast_1d(values)]
            found[f"size {size}, signal {signal}, seed {seed}: {label}"] = rounded
    return found


def attributes_of(name):
    _, fit = fits_by_condition(name)[1, 1, 0]
    return [attribute for attribute in dir(fit) if not attribute.startswith("_")]


def read(path):
    return json.loads(path.read_text("utf-8"))


def expected(name):
    """The released numbers, as corrected since."""
    numbers = read(HERE / "numbers_2.json")[name]["numbers"]
    for correction in read(CORRECTIONS):
        numbers |= correction["numbers"].get(name, {})
    return numbers


def moved(name):
    """Today's values of whatever no longer matches."""
    today = numbers_of(name)
    found = {}
    for label, old in expected(name).items():
        new = today.get(label, [])
        if len(new) != len(old) or not np.allclose(new, old, equal_nan=True, **TOLERANCE):
            found[label] = new
    return found


def as_text(value, depth):
    """JSON with a line for each entry down to `depth`, so that a diff is easy to read."""
    if not (depth and value and isinstance(value, dict)):
        return json.dumps(value)
    lines = (f"{json.dumps(key)}: {as_text(item, depth - 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def record_correction(reason, names):
    correction = {"reason": reason, "numbers": {name: moved(name) for name in names}}
    entries = (as_text(one, 3) for one in [*read(CORRECTIONS), correction])
    CORRECTIONS.write_text("[\n" + ",\n".join(entries) + "\n]\n", "utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        record_correction(sys.argv[1], sys.argv[2:])
    else:
        cases = {n: {"attributes": attributes_of(n), "numbers": numbers_of(n)} for n in CASES}
        print(as_text(cases, 2))
