"""A published figure or claim beside ours. Verdicts are computed, never written."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

# The sources mostly give round figures from one run.
TOLERANCE = 0.1


@dataclass(frozen=True)
class Sample:
    """One figure from each of some runs."""

    values: Sequence[float]
    unit: str = "%"
    decimals: int = 1

    @property
    def mean(self) -> float:
        return statistics.fmean(self.values) if self.values else float("nan")

    @property
    def deviation(self) -> float:
        return statistics.stdev(self.values) if len(self.values) > 1 else 0.0

    def is_near(self, figure: float, tolerance: float = TOLERANCE) -> bool:
        return abs(self.mean - figure) <= tolerance * figure

    def __str__(self) -> str:
        if not self.values:
            return "no epidemic"
        spread = f" ± {self.deviation:,.{self.decimals}f}" if len(self.values) > 1 else ""
        return f"{self.mean:,.{self.decimals}f}{spread}{self.unit}"


@dataclass(frozen=True)
class Finding:
    case: str
    source: str
    ours: str
    # None where the source says nothing.
    agrees: bool | None
    # The heading of the note that explains a difference.
    reason: str = ""
    independent: str = ""
    matches_independent: bool = True


def compare(
    case: str,
    ours: Sample,
    source: float | tuple[str, bool] | None,
    independent: float | None = None,
    reason: str = "",
    slack: float = 0.05,
) -> Finding:
    """`source` is a figure, or a claim and whether we bear it out.

    The independent figure is matched within `slack` of it, or within two of our deviations.
    """

    def spelled(figure: float) -> str:
        return f"{figure:,.10g}{ours.unit}"

    said: tuple[str, bool | None] = ("", None)
    if isinstance(source, tuple):
        said = source
    elif source is not None:
        said = (spelled(source), ours.is_near(source))
    if independent is None:
        return Finding(case, said[0], str(ours), said[1], reason)
    matches = abs(ours.mean - independent) <= max(slack * independent, 2 * ours.deviation)
    return Finding(case, said[0], str(ours), said[1], reason, spelled(independent), matches)


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    findings: Sequence[Finding]
