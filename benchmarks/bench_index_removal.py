"""The batch solver against a loop of SciPy fits with an analytic gradient."""

from functools import partial

import numpy as np
from scipy import optimize
from timing import peak_megabytes, seconds

import lobster_analysis as la
from lobster_analysis.published.designs import run_published_designs

EXPLOITATION = [0.2, 0.6, 0.3, 0.3, 0.3]
EFFORTS = {"equal": 1.0, "unequal": np.random.default_rng(0).uniform(0.5, 2, (5, 2))}


def scipy_fit(catch: np.ndarray, design: la.SurveyDesign, catchabilities: int) -> float:
    effort, removed = np.asarray(design.effort), design.removed
    to_come, years = removed[:, 1:] - removed, len(catch)

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        survivors = np.exp(x[:years, None])
        mean = np.exp(x[years:]) * effort * (survivors + to_come)
        excess = mean - catch
        by_q = excess.sum(axis=0) if catchabilities == 2 else [excess.sum()]
        by_year = (excess * survivors / (survivors + to_come)).sum(axis=1)
        return (mean - catch * np.log(mean)).sum(), np.concatenate([by_year, by_q])

    # Starting at the truth flatters the baseline.
    truth = np.concatenate([design.abundance - removed[:, 1], [1e-4] * catchabilities])
    return optimize.minimize(objective, np.log(truth), jac=True, method="L-BFGS-B").fun


def scipy_loop(catches: np.ndarray, design: la.SurveyDesign, catchabilities: int) -> list[float]:
    with np.errstate(all="ignore"):
        return [scipy_fit(catch, design, catchabilities) for catch in catches]


def main() -> None:
    for model, catchabilities in (("1q", 1), ("2q", 2)):
        for name, effort in EFFORTS.items():
            design = la.SurveyDesign(EXPLOITATION, effort=effort)
            catch = design.simulate(100_000, rng=1)
            batch = partial(la.index_removal_batch, catch, effort, design.removed, model=model)
            ours = seconds(batch) / len(catch)
            theirs = seconds(partial(scipy_loop, catch[:300], design, catchabilities)) / 300
            print(
                f"{model}, {name} effort: {ours * 1e6:.2f} µs a fit, SciPy {theirs * 1e6:,.0f} µs: "
                f"{theirs / ours:,.0f} times faster"
            )

    def simulate(replicates: int) -> la.Result:
        design = la.SurveyDesign(EXPLOITATION)
        models = ["annual", "1q", "2q"]
        return la.simulate_index_removal(design, models=models, replicates=replicates, rng=1)

    tenth, whole = (seconds(partial(simulate, n), 2) for n in (100_000, 1_000_000))
    print(
        f"A million replicates of three models: {whole:.1f} s, {whole / tenth:.1f} times a tenth "
        f"as many, and {peak_megabytes(partial(simulate, 1_000_000)):.0f} MB"
    )
    print(f"All the published designs: {seconds(run_published_designs.__wrapped__, 1):.1f} s")


if __name__ == "__main__":
    main()
