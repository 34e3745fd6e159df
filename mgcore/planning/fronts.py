"""From a search's front to a plan: the whole year's figures, refinement, and fresh lives."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mgcore._util.typing import Array
from mgcore.design import SIZES
from mgcore.errors import InputError
from mgcore.life import each_year_differs
from mgcore.risk import Risk
from mgcore.runs import refine_all
from mgcore.runs.jobs import finish, job_for
from mgcore.runs.pool import count_workers, open_pool
from mgcore.scenarios import scenario_for
from mgcore.search import Refinement, scoring
from mgcore.search.choice import choose, miss
from mgcore.search.pareto import OBJECTIVES, front_of
from mgcore.search.searching import rescoring
from mgcore.search.space import Space, by_build, sizes_in
from mgcore.search.strengthening import testing
from mgcore.site.series import Days
from mgcore.study import Study
from mgcore.year import Audit, audit_plan


class Candidate(NamedTuple):
    """A plan's totals at each build, and what is known of it: its row of a front, and its risk."""

    sizes: Array
    row: Mapping[str, Any] = {}
    risk: Risk | None = None

    @classmethod
    def of(cls, study: Study, row: pd.Series, risk: Risk | None = None) -> "Candidate":
        return cls(sizes_in(study, row), row.to_dict(), risk)

    @property
    def holds(self) -> bool:
        return self.risk is None or bool(self.risk.feasibility.holds[0])

    def rank(self) -> tuple[bool, float]:
        """Return a key that sorts the plans that hold first, and the cheapest of them first."""
        return not self.holds, self.row["npc"]


def rescored(study: Study, days: Days, front: pd.DataFrame, **how: Any) -> pd.DataFrame:
    """Return the designs of a front that no other beats on the whole year, with its figures."""
    job = job_for(rescoring, study, days, sizes=sizes_in(study, front))
    return finish([job], "fronts", "Scoring the whole year", **how)[0]["front"]


def holding(study: Study, days: Days, sizes: Array) -> list[dict[str, Any]]:
    """Return a front's rows for those sizes that the study allows, and that hold all year."""
    sizes = sizes[Space.of(study, days).contains(sizes)]
    rows = scoring.describe_year(study, days, sizes) if len(sizes) else []
    return [row for row in rows if row.pop("holds") and miss(study.search, row) <= 0]


def refined(
    study: Study, days: Days, front: pd.DataFrame, rivals: Array, whole_year: bool, **how: Any
) -> tuple[pd.DataFrame, int]:
    """Return the part of a front that meets the targets, led by the cheapest design that does.

    That costs no more than any of the `rivals` that would do. The second value is the number of
    further designs that were tried.
    """
    misses = np.maximum(miss(study.search, front), 0)
    starts = np.vstack([sizes_in(study, front)[misses.argmin()], rivals])
    [found] = refine_all([(study, starts)], days, whole_year=whole_year, **how)
    if not found.meets:
        raise InputError(_out_of_reach(study, found))
    rows = [found.figures.to_dict(), *front[misses == 0].to_dict("records")]
    return front_of(pd.DataFrame(rows)), found.evaluations


def built_at_once(study: Study, days: Days, **how: Any) -> Array:
    """Return the sizes of the cheapest plan that adds nothing after the first day."""
    [found] = refine_all([(study.replace({"project.stages": []}), None)], days, **how)
    return np.tile(found.figures[list(SIZES)].to_numpy(float), len(study.project.stages) + 1)


def tested(study: Study, days: Days, plan: Candidate, **how: Any) -> Candidate:
    """Return a plan with its risk, strengthened if it misses a limit on the study's fresh lives."""
    if not study.risk.lives:
        return plan
    job = job_for(testing, study, days, targets=True, sizes=plan.sizes)
    [found] = finish([job], "tests", "Testing on fresh lives", **how)
    return Candidate.of(study, pd.Series(found["figures"]), Risk(study, **found["risk"]))


def cheapest_tested(study: Study, days: Days, **how: Any) -> Candidate:
    """Return the cheapest plan by refinement alone, once it meets its limits on fresh lives."""
    [found] = refine_all([(study, None)], days, **how)
    return tested(study, days, Candidate.of(study, found.figures), **how)


def chosen_from(
    study: Study, days: Days, front: pd.DataFrame, rivals: Array, **how: Any
) -> tuple[pd.DataFrame, Candidate]:
    """Return the front and its chosen plan. If that was changed, it takes the place of its row."""
    row, cheapest = choose(front, study.search), study.search.choose == "cheapest"
    best = Candidate.of(study, row)
    if study.project.stages and not cheapest:  # among so many sizes, a search leaves odd ones
        as_clean = study.replace({"search.max_emissions_kg_per_kwh": row["emissions_kg_per_kwh"]})
        [found] = refine_all([(as_clean, best.sizes)], days, near=True, **how)
        best = Candidate.of(study, found.figures)
    best = tested(study, days, best, **how)
    if np.allclose(best.sizes, sizes_in(study, row), rtol=1e-9):
        return front, best
    for rival in holding(study, days, rivals) if cheapest else ():
        if rival["npc"] < best.row["npc"]:  # as it may be, now that the plan is stronger
            other = tested(study, days, Candidate.of(study, pd.Series(rival)), **how)
            best = min(best, other, key=Candidate.rank)
    # What beats the plan was never tested, and is likely to be as weak as the plan was.
    ahead = front[OBJECTIVES] <= [best.row[name] for name in OBJECTIVES]
    weak = (ahead.iloc[:, 0] if cheapest else ahead.all(axis=1)) | (front.index == row.name)
    return front_of(pd.DataFrame([best.row, *front[~weak].to_dict("records")])), best


def audited(study: Study, days: Days, plan: Candidate, workers: int | None = 1) -> Audit:
    """Audit a plan on this machine's workers. Fresh lives that it has run are not run again."""
    sizes, stages = by_build(plan.sizes), study.project.stages
    useful = study.project.years if each_year_differs(study) else 1
    with open_pool(study, days, min(count_workers(workers), useful)) as pool:
        share = pool.map if pool.size > 1 else None
        found = audit_plan(study, scenario_for(study, days), sizes, stages, share)
    if plan.risk:
        vars(found)["risk"] = plan.risk
    return found


def _out_of_reach(study: Study, found: Refinement) -> str:
    """Say in one line which target is missed. The nearest figure is rounded to be in reach."""
    search, nearest, missed = study.search, found.figures, []
    if (share := nearest["renewable_share"]) < search.min_renewable_share:
        share = math.floor(1e4 * share) / 1e4
        missed.append(
            f"search.min_renewable_share = {search.min_renewable_share:g} "
            f"(the nearest is {share:g}, or {100 * share:g} %)"
        )
    cap, emissions = search.max_emissions_kg_per_kwh, nearest["emissions_kg_per_kwh"]
    if cap is not None and emissions > cap:
        missed.append(
            f"search.max_emissions_kg_per_kwh = {cap:g} "
            f"(the nearest is {math.ceil(1e4 * emissions) / 1e4:g} kg/kWh)"
        )
    keys = ", ".join(f"bounds.{name}" for name in found.at_bound)
    mend = f"Ease the target, or raise {keys}" if keys else "Ease the target"
    return f"No design found meets {' or '.join(missed)} over the whole year. {mend}."
