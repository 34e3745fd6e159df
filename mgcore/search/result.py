"""What a search and a refinement return."""

from dataclasses import dataclass, field

import pandas as pd

from mgcore.design import SIZES, Design
from mgcore.search.choice import choose
from mgcore.study import Study


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A finished search.

    Attributes
    ----------
    study
        What was searched.
    front
        A row for each of the best designs, cheapest first, with its sizes and its evaluation.
    history
        The objectives of each generation's feasible, non-dominated members, with the number of
        the `generation` and the `evaluations` made up to then.
    evaluations
        Designs evaluated in all.
    seconds
        How long the search took when it ran, even if it now comes from the cache.
    """

    study: Study
    front: pd.DataFrame
    history: pd.DataFrame
    evaluations: int
    seconds: float

    @property
    def chosen_row(self) -> pd.Series:
        """The row that ``search.choose`` picks, of those that meet the targets or come nearest.

        It goes by the front's own figures. `plan` meets the targets over the whole year.
        """
        return choose(self.front, self.study.search)

    @property
    def chosen(self) -> Design:
        """The first day's plant in `chosen_row`."""
        return Design(*self.chosen_row[list(SIZES)])

    @property
    def later(self) -> dict[int, dict[str, float]]:
        """What `chosen_row` adds after each of ``project.stages``, as `evaluate` takes it."""
        return _later(self.study, self.chosen_row)


@dataclass(frozen=True, eq=False)
class Refinement:
    """The cheapest design that was found near a start.

    Attributes
    ----------
    study
        What was refined. Its targets are the limits on emissions and on the renewable share.
    figures
        The design's sizes and evaluation, as in a row of a front.
    holds, meets
        Whether the design is feasible, and whether it also meets the targets. If not, it is the
        one that came nearest.
    at_bound
        The names of the sizes that are within 2 % of their bound.
    ranges
        If asked for, the `least`, `best` and `most` of each size, among the designs found within
        0.5 % of the least cost.
    evaluations, seconds
        As for a `SearchResult`.
    """

    study: Study = field(repr=False)
    figures: pd.Series = field(repr=False)
    holds: bool
    meets: bool
    at_bound: list[str]
    ranges: pd.DataFrame | None = field(repr=False)
    evaluations: int
    seconds: float

    @property
    def design(self) -> Design:
        """The plant of the first day."""
        return Design(*self.figures[list(SIZES)])

    @property
    def later(self) -> dict[int, dict[str, float]]:
        """What is added after each of ``project.stages``, as `evaluate` takes it."""
        return _later(self.study, self.figures)


def _later(study: Study, row: pd.Series) -> dict[int, dict[str, float]]:
    years = study.project.stages
    return {year: {name: row[f"{name}_after_{year}"] for name in SIZES} for year in years}
