"""One table's part of the report: its results, and their checks without repetition."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ..joining import side_by_side
from ..records.folder import Opened
from ..results import DataError, Result, listed


@dataclass
class Section:
    """The `lead` result, by default the first that ran, gives the findings and the figure."""

    title: str
    inputs: list[Opened]  # its own table, then any whose results it borrows
    results: dict[str, Result] = field(default_factory=dict)
    refused: dict[str, list[str]] = field(default_factory=dict)  # each reason, with its methods
    lead: str = ""
    also: list[str] = field(default_factory=list)  # results whose findings follow the lead's
    preface: str = ""
    caption: str = ""
    kind: str | None = None  # of the lead's plots
    drawn: Result | None = None  # in place of the lead
    compared: Result | None = None
    comparison: str = ""  # its caption

    @property
    def simulated(self) -> bool:
        return any(one.simulated for one in self.inputs)

    def run(self, method: str, fit: Callable[[], Result]) -> Any:
        try:
            self.results[method] = fit()
        except DataError as error:
            self.refused.setdefault(str(error), []).append(method)
            return None
        self.lead = self.lead or method
        return self.results[method]

    def compare(self, quantity: str, caption: str) -> None:
        fits = {name: fit for name, fit in self.results.items() if quantity in fit.kinds}
        if len(fits) > 1:
            self.compared, self.comparison = side_by_side(fits, quantity), caption

    def cautions(self) -> Iterator[tuple[bool, str]]:
        """Each failed check once, in the first words found, and whether a finding rests on it."""
        failed: dict[str, list[tuple[str, str]]] = {}
        for method in sorted(self.results, key=lambda name: name != self.lead):
            for check in self.results[method].failed:
                failed.setdefault(check.key, []).append((method, check.remedy))
        for found in failed.values():
            first, *others = dict.fromkeys(method for method, _ in found)
            text = " ".join(dict.fromkeys(remedy for method, remedy in found if method == first))
            text = f"{first}: " * (first != self.lead) + text
            if others and (len(found) < len(self.results) or len({r for _, r in found}) > 1):
                text += f" (The same check fails for {listed(others)}.)"
            yield bool({first, *others} & {self.lead, *self.also}), text
