"""A six-year fit of the joint model with all its intervals, against 2qIR on the same table."""

from functools import partial

import numpy as np
from timing import seconds

import lobster_analysis as la
from lobster_analysis.results import quietly
from lobster_analysis.simulated.surveys import joint_surveys


def main() -> None:
    tables = [joint_surveys(np.random.default_rng(seed)) for seed in range(10)]
    with quietly():
        joint, two = (
            np.array([seconds(partial(la.index_removal, table, model=model)) for table in tables])
            for model in ("joint", "2q")
        )
    print(
        f"Joint model: median {np.median(joint):.2f} s, slowest of ten {joint.max():.2f} s; "
        f"{np.median(joint) / np.median(two):.1f} times as long as 2qIR"
    )


if __name__ == "__main__":
    main()
