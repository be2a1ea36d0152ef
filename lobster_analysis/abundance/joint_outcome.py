"""How a fit of the joint model describes and draws itself."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .. import words
from .outcome import IndexRemovalFit


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(IndexRemovalFit):
    """What ``index_removal(model="joint")`` returns.

    ``plot("undersized")`` sets each size's fall in catch rate against the other's. ``statistics``
    has ``survey_sd``, ``undersized_sd``, ``year_sd``, ``dispersion``, ``deviance``, ``df``,
    ``parameters``, and ``shared_change_p_value``, which is small if the two sizes show different
    seasonal changes and NaN if that cannot be tested.

    Attributes
    ----------
    undersized : pandas.DataFrame
        As ``fitted``, for the undersized animals.
    """

    undersized: pd.DataFrame = field(kw_only=True)

    _forms = {**IndexRemovalFit._forms, "relative_catchability": words.two}

    def _plot_fit(self) -> Any:
        return self._panels("abundance", "exploitation")

    def _plot_undersized(self) -> Any:
        """A panel for each later survey: both sizes' catch rates over those of the first."""
        from .. import plotting

        first, *later = self._surveys.names
        figure, axes = plotting.panels(1, len(later), height=2.5, sharey=True, squeeze=False)
        for ax, name in zip(axes.flat, later, strict=True):
            for size, rows, style in (
                ("Undersized", self.undersized, "o"),
                ("Legal", self.fitted, "s"),
            ):
                rates = rows.pivot(index="year", columns="survey", values="catch_rate")
                rates = rates.reindex(columns=[first, name])
                ax.plot(
                    rates[name].where(rates[name] > 0) / rates[first].where(rates[first] > 0),
                    style,
                    color=plotting.COLOUR_OF[size],
                    label=size,
                )
            if "relative_catchability" in self.kinds:
                row = self.row("relative_catchability", survey=name)
                ax.axhline(
                    min(max(row["estimate"], 1e-3), 1e3),
                    color=plotting.GREY,
                    label="Fitted catchability",
                )
            ax.set(title=f"{words.heading(name)} survey", xlabel="Year")
            plotting.whole_numbers(ax.xaxis, 5)
        axes[0, 0].set(ylabel="Relative catch rate", yscale="log")
        plotting.plain_numbers(axes[0, 0].yaxis)
        plotting.legend_above(figure, axes[0, 0])
        return figure
