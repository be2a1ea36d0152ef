"""Ranking the male seasonal models, against fitting the baseline alone."""

import warnings

from timing import seconds

import lobster_analysis as la


def main() -> None:
    warnings.simplefilter("ignore", la.FitWarning)
    males = la.load("simulated_reserve_catchability").query("sex == 'male'")
    models = [m for b in (False, True) for m in la.seasonal_presets("male", biological=b).values()]
    every = seconds(
        lambda: la.rank_seasonal_models(la.seasonal_catchability(males, m) for m in models)
    )
    plain = seconds(lambda: la.seasonal_catchability(males, la.SeasonalModel("baseline")))
    print(
        f"{len(models)} male models on 17 points: {every:.1f} s, {every / plain:.0f} baseline fits"
    )


if __name__ == "__main__":
    main()
