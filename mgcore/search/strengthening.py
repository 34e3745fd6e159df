"""Add to a plan that fails a harder test than its search could afford, such as fresh lives."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from mgcore._util.progress import Advance
from mgcore._util.typing import Array
from mgcore.design import SIZES
from mgcore.life import draws_years
from mgcore.risk import COLUMNS, Risk, life_figures
from mgcore.search import scoring
from mgcore.search.choice import miss
from mgcore.search.scoring import COST, EMISSIONS, SHARE, VIOLATION, Spread
from mgcore.search.space import DIESEL, ENERGY, POWER, Space, by_build
from mgcore.site.series import Days
from mgcore.study import Study
from mgcore.study.parameters import Search

INFEASIBLE, MISS, LOG_COST = range(3)  # the columns of an outcome, which its sizes follow
SHARES = 0.01 * 2.0 ** np.arange(7)  # of a gene's range, that each round adds to it at least


def outcomes_of(search: Search, figures: Array, sizes: Array) -> Array:
    """Return the outcomes of rows of sizes, from their `scoring.figures`."""
    named = {"emissions_kg_per_kwh": figures[:, EMISSIONS], "renewable_share": figures[:, SHARE]}
    missed = np.maximum(miss(search, named), -1e3)
    cost = np.log(np.maximum(figures[:, COST], 1e-300))
    return np.column_stack([figures[:, VIOLATION], missed, cost, sizes])


def by_cost(outcomes: Array, error: float = 0.0) -> Array:
    """Rank by violation, then by how far a target is missed, then by cost."""
    missed = np.maximum(outcomes[:, MISS] + error, 0)
    return np.column_stack([outcomes[:, INFEASIBLE], missed, outcomes[:, LOG_COST]])


def testing(
    study: Study, days: Days, spread: Spread, advance: Advance, *, sizes: Array
) -> dict[str, Any]:
    """Return the `figures` and `risk` of a plan, once it meets its limits on the fresh lives."""
    lives = np.arange(1.0, study.risk.lives + 1)

    def fresh(plans: Array) -> dict[str, Any]:
        rows = np.column_stack([lives.repeat(len(plans)), np.tile(plans, (len(lives), 1))])
        found = np.reshape(spread(_in_life, rows), (len(lives), len(plans), -1))
        by_name = dict(zip(COLUMNS, np.moveaxis(found, -1, 0), strict=True))
        return by_name | {"drawn": draws_years(study, days)}

    def judge(plans: Array) -> Array:
        found = outcomes_of(study.search, np.array(spread(scoring.figures, plans)), plans)
        found[:, INFEASIBLE] += Risk(study, **fresh(plans)).feasibility.violation
        found[:, INFEASIBLE] += np.maximum(found[:, MISS], 0)
        return found

    plan = strengthened(Space.of(study, days), judge, sizes, study.method.lanes)[None]
    return {"figures": spread(scoring.describe, plan)[0], "risk": fresh(plan)}


def _in_life(study: Study, days: Days, rows: Array, **options: Any) -> Array:
    """Return the `COLUMNS` for rows of a life's number and a plan's sizes."""
    found = np.empty((len(rows), len(COLUMNS)))
    for life in np.unique(rows[:, 0]):
        its = rows[:, 0] == life
        scores = scoring.scores(study, days, rows[its, 1:], life=int(life), **options)
        found[its] = np.column_stack(life_figures(scores))
    return found


def strengthened(
    space: Space, judge: Callable[[Array], Array], sizes: Array, in_lanes: bool = False
) -> Array:
    """Return `sizes`, with gensets or BESS added until the outcomes of `judge` are feasible.

    Each round tries a batch of additions, twice as large as the last. It takes the cheapest that
    is feasible, or else, of those that help much, the one that helps most for its cost.
    """
    if not in_lanes and judge(sizes[None])[0, INFEASIBLE] <= 0:  # in lanes, a batch costs no more
        return sizes
    for share in SHARES:
        found = judge(np.vstack([sizes, _stronger(space, sizes, share)]))
        best = found[np.lexsort(found[:, [LOG_COST, INFEASIBLE]].T)[0]]
        if found[0, INFEASIBLE] <= 0:
            break
        if best[INFEASIBLE] <= 0:
            return best[LOG_COST + 1 :]
        relief = found[0, INFEASIBLE] - found[:, INFEASIBLE]
        extra = np.maximum(found[:, LOG_COST] - found[0, LOG_COST], 1e-9)
        sizes = found[np.argmax((relief >= relief.max() / 2) * relief / extra), LOG_COST + 1 :]
    return sizes


def _stronger(space: Space, sizes: Array, share: float) -> Array:
    """Return plans with one or two steps more of gensets at any builds, or more BESS at all."""
    step, one = np.maximum(share, by_build(space.gene_steps)), np.eye(len(SIZES))
    gensets = [np.outer(build, one[DIESEL]) for build in np.eye(space.builds)]
    moves = gensets + [sum(pair) for pair in combinations_with_replacement(gensets, 2)]
    moves += [
        times * more
        for times in (1, 3)
        for more in (one[POWER], one[ENERGY], one[POWER] + one[ENERGY])
    ]
    genes = by_build(space.encode(sizes)) + [step * move for move in moves]
    return space.decode(genes.reshape(len(moves), -1))
