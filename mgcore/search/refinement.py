"""From some designs to the cheapest near them that is feasible and meets the study's targets.

Where a design is costly to score, two things save evaluations. The gensets are the least that
could serve the load, found by bisection, and their gene only adds to that. And if the figures are
a solver's, or a whole year's at short steps, an estimate guides the descent: it is corrected by
its error at the best design, and only a design that was scored exactly is returned.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mgcore._util.progress import Advance
from mgcore._util.typing import Array
from mgcore.design import SIZES
from mgcore.life import years_differ
from mgcore.search import scoring
from mgcore.search.descent import Descent, Effort
from mgcore.search.scoring import Spread
from mgcore.search.space import DIESEL, ENERGY, WIND, Space, by_build
from mgcore.search.strengthening import (
    INFEASIBLE,
    LOG_COST,
    MISS,
    by_cost,
    outcomes_of,
    strengthened,
)
from mgcore.site.series import Days
from mgcore.study import Study

NEARLY_CHEAPEST = 0.005  # above the least cost, for the range of each size
ONE_BY_ONE = Effort(
    members=10, trials=200, generations=30, patience=4, scatters=(0.15, *[0.04] * 5)
)
IN_LANES = Effort(members=32, trials=8, generations=60, patience=7, scatters=(0.15, *[0.05] * 3))
# A design that runs for many years is dear, so more trials are screened for each that is scored.
OVER_A_LIFE = Effort(members=16, trials=200, generations=60, patience=5, scatters=IN_LANES.scatters)
MARGINS = (0, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2)  # on a target, until the guide's pick meets it
START = (0.4, 0.3, 0.45, 0.35, 0.6)  # genes of a hybrid plant, for want of a better start
# Of the peak load: less wind, PV or BESS than this is not worth ordering at first, or adding later.
FIRST_TRIFLE, LATER_TRIFLE = 0.005, 0.03


def refinement(
    study: Study,
    days: Days,
    spread: Spread,
    advance: Advance,
    *,
    starts: Array,
    whole_year: bool = False,
    ranges: bool = False,
    near: bool = False,
) -> dict[str, Any]:
    """Return the fields of a `Refinement`, from rows of sizes to start at."""
    exact: Callable[..., Array] = scoring.figures
    guide = exact
    if whole_year and not study.method.whole_record:
        exact, guide = scoring.year_figures, scoring.year_estimates
    elif scoring.uses_solver(study):
        guide = scoring.estimates
    trials = _Trials(study, days, spread, guide)
    space = trials.space
    trials.begin(starts)
    best = trials.cheapest(0.04 if near else None)
    if space.builds > 1 and space.steps[WIND] and not near:
        best = trials.with_other_turbines(best)
    judge = partial(trials.outcomes, exact)
    if guide is not exact:
        best = trials.verified(judge)
    # A start is kept as it is unless it is beaten, so that refining can make nothing worse.
    finalists = np.vstack([starts[space.contains(starts)], best])
    outcomes = judge(finalists)
    winner = np.lexsort(by_cost(outcomes).T[::-1])[0]
    sizes = finalists[winner]
    describe = scoring.describe_year if whole_year else scoring.describe
    [row] = spread(describe, sizes[None])
    return {
        "figures": {name: value for name, value in row.items() if name != "holds"},
        "holds": bool(outcomes[winner, INFEASIBLE] <= 0),
        "meets": bool(outcomes[winner, :LOG_COST].max() <= 0),
        "at_bound": space.at_bound(sizes),
        "ranges": trials.ranges(sizes) if ranges else None,
        "evaluations": trials.count,
    }


class _Trials:
    """The designs that a refinement has tried. `error` is the true miss less the guide's."""

    def __init__(self, study: Study, days: Days, spread: Spread, guide: Callable) -> None:
        space, self.peak_mw = Space.of(study, days), days.peak_load_mw
        self.search, self.space, self.spread = study.search, space, spread
        self.guide, self.count, self.error = guide, 0, 0.0
        self.effort = IN_LANES if study.method.lanes else ONE_BY_ONE
        if years_differ(study):
            self.effort = OVER_A_LIFE
        self.bisects = study.method.foresight
        self.descent = Descent(self._guess, self._snap, space.gene_steps)

    def outcomes(self, function: Callable, sizes: Array) -> Array:
        """Return the outcome of each row of sizes, by one of `scoring`'s functions."""
        self.count += len(sizes)
        return outcomes_of(self.search, np.array(self.spread(function, sizes)), sizes)

    def begin(self, starts: Array) -> None:
        """Try the starts, or the nearest in the box, and a hybrid of middling sizes."""
        genes = np.vstack([self.space.encode(starts), np.tile(START, self.space.builds)])
        if self.bisects:
            genes[:, DIESEL] = 0
        self.descent.add(self._snap(genes))

    def cheapest(self, scatter: float | None = None) -> Array:
        """Return the best sizes after a whole descent, or after one round with this scatter."""
        effort = self.effort._replace(scatters=(scatter,)) if scatter else self.effort
        return self._sizes(self.descent.minimise(partial(by_cost, error=self.error), effort))

    def with_other_turbines(self, best: Array) -> Array:
        """Return the better of `best` and the cheapest plan that ends with other wind than it.

        One turbine more or less changes what every other size should be, at every stage, so a
        descent seldom crosses from one count to the next.
        """
        last, step = WIND - len(SIZES), self.space.steps[WIND]

        def ranking(outcomes: Array) -> Array:
            figures = by_cost(outcomes)
            figures[:, MISS] += np.abs(outcomes[:, last] - best[last]) < step / 2
            return figures

        before = self.descent.best(by_cost)
        self.descent.minimise(ranking, self.effort._replace(scatters=(0.05,)))
        return best if self.descent.best(by_cost) == before else self.cheapest(0.05)

    def verified(self, judge: Callable[[Array], Array]) -> Array:
        """Return the guide's picks, as it is corrected until one meets the targets exactly."""
        picks, row = [], self.descent.best(by_cost)
        for margin in MARGINS:
            guess = self.descent.outcomes[row]
            picks.append(strengthened(self.space, judge, self._sizes(row)))
            missed = judge(picks[-1][None])[0, MISS]
            error, self.error = self.error, missed - guess[MISS] + margin
            binds = guess[MISS] + error > -1e-3
            out_of_reach = margin and guess[MISS] + error > 0
            if out_of_reach or (missed <= 0 and (margin or not binds)):
                break
            self.cheapest(np.clip(2 * abs(self.error - error), 1e-3, 0.04))
            row = self.descent.best(partial(by_cost, error=self.error))
        return np.array(picks)

    def ranges(self, best: Array) -> pd.DataFrame:
        """Return the least and the most of each final size in plans that are nearly as cheap."""
        cheapest = self.descent.best(partial(by_cost, error=self.error))
        most = self.descent.outcomes[cheapest, LOG_COST] + np.log1p(NEARLY_CHEAPEST)
        effort = self.effort._replace(scatters=(0.03,), patience=3, tolerance=1e-3)

        def ranking(size: int, sign: int, outcomes: Array) -> Array:
            figures = by_cost(outcomes, self.error)
            figures[:, MISS] += np.maximum(outcomes[:, LOG_COST] - most, 0)
            figures[:, -1] = sign * outcomes[:, size - len(SIZES)] / self.space.bounds[size]
            return figures

        ends = [partial(ranking, size, sign) for size in self.space.free for sign in (1, -1)]
        for end in ends:
            self.descent.minimise(end, effort)
        found = by_build(np.array([best, *(self._sizes(self.descent.best(end)) for end in ends)]))
        final = found[:, -1]
        table = {"least": final.min(axis=0), "best": final[0], "most": final.max(axis=0)}
        return pd.DataFrame(table, pd.Index(SIZES, name="size"))

    def _sizes(self, row: int) -> Array:
        return self.descent.outcomes[row, LOG_COST + 1 :]

    def _snap(self, genes: Array) -> Array:
        space = self.space
        added = np.diff(by_build(space.decode(genes)) - space.smallest, axis=1, prepend=0.0)
        added[:, 0, :ENERGY] *= added[:, 0, :ENERGY] > FIRST_TRIFLE * self.peak_mw
        added[:, 1:, :DIESEL] *= added[:, 1:, :DIESEL] > LATER_TRIFLE * self.peak_mw
        totals = (space.smallest + added.cumsum(axis=1)).reshape(genes.shape)
        return space.encode(space.decode(space.encode(totals)))

    def _guess(self, genes: Array) -> Array:
        sizes, space = self.space.decode(genes), self.space
        if self.bisects:
            least = np.array(self.spread(scoring.least_gensets, sizes))
            low, top, step = space.smallest[DIESEL], space.largest[DIESEL], space.steps[DIESEL]
            added = (sizes[:, DIESEL] - low) * (top - least) / (top - low or 1.0)
            sizes[:, DIESEL] = least + (step * np.rint(added / step) if step else added)
        return self.outcomes(self.guide, sizes)
