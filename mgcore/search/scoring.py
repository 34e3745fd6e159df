"""What a search asks of the model.

Most of these take a study, its days and rows of sizes, and return a row for each, so that workers
can share the rows. Those with `options` pass them to `evaluation.score`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mgcore import evaluation
from mgcore._util.typing import Array
from mgcore.design import Design
from mgcore.dispatch import beyond_fast, engine_for
from mgcore.dispatch.fast import solving as fast
from mgcore.io import read_site
from mgcore.scenarios import Scenario, scenario_for
from mgcore.search.space import DIESEL, Space, by_build
from mgcore.site.series import SERIES, Days, Site
from mgcore.study import Study
from mgcore.study.method import METHODS

# Calls one of these functions on rows of sizes, perhaps on many workers, and gives its rows.
Spread = Callable[[Callable[..., Any], Array], list[Any]]
COST, EMISSIONS, VIOLATION, SHARE = range(4)  # the columns of `figures`
FLEETS = 2**14  # sizes among which the least gensets are found, where they have no step


def uses_solver(study: Study) -> bool:
    """Return whether a design may take a MILP's seconds, and not a kernel's milliseconds."""
    return METHODS[engine_for(study)].solver


def year_to_serve(study: Study, days: Days) -> Days | None:
    """Return the data beyond `days` on which a search judges Eq. 20, if there is any."""
    return days.year if study.search.adequacy == "year" else None


def is_sure_of_year(study: Study) -> bool:
    """Return whether a design that passes the quick test of the year always passes its audit."""
    return not (beyond_fast(study) or study.search.max_ens_mwh)


def days_of_each(
    studies: Iterable[Study], site: Site | Days | None
) -> Iterator[tuple[Study, Days]]:
    """Pair each study with its days, reading and clustering each site only once."""
    sites: dict[str, Site | Days] = {}
    kinds: dict[tuple[str, Any, bool], Days] = {}
    for study in studies:
        source = study.site.model_dump_json()
        if source not in sites:
            sites[source] = site or read_site(study)
        kind = source, study.days, study.method.whole_record
        days = kinds[kind] = scenario_for(study, kinds.get(kind, sites[source])).days
        unused = days.year and not year_to_serve(study, days)
        yield study, days.standing_for(None) if unused else days


def scores(study: Study, days: Days, sizes: Array, **options: Any) -> evaluation.Scores:
    """Return `evaluation.score` for rows of sizes."""
    return evaluation.score(study, scenario_for(study, days), by_build(sizes), **options)


def score(study: Study, days: Days, sizes: Array, **options: Any) -> Array:
    """Return ``npc_per_kwh, emissions_kg_per_kwh, violation`` for each row of sizes."""
    return figures(study, days, sizes, **options)[:, :SHARE]


def figures(study: Study, days: Days, sizes: Array, **options: Any) -> Array:
    """Return `score` and the renewable share. Those of an infeasible design may be rough."""
    return _columns(scores(study, days, sizes, **options))


def year_figures(study: Study, days: Days, sizes: Array) -> Array:
    """Return `figures` as the audit finds them, over all of the data in order."""
    return _columns(scores(study, days, sizes, whole_year=True))


def _columns(found: evaluation.Scores) -> Array:
    objectives = found.npc_per_kwh, found.emissions_kg_per_kwh
    return np.column_stack([*objectives, found.feasibility.violation, found.renewable_share])


def describe(study: Study, days: Days, sizes: Array, **options: Any) -> list[dict[str, Any]]:
    """Return each design's row of a front, with the figures that `evaluate` gives."""
    return scores(study, days.standing_for(None) if days.year else days, sizes, **options).rows()


def describe_year(study: Study, days: Days, sizes: Array, **options: Any) -> list[dict[str, Any]]:
    """Return each design's row of a front, over all of the data in order, and if it `holds`."""
    found = scores(study, days, sizes, whole_year=True, **options)
    rows = zip(found.rows(), found.feasibility.holds.tolist(), strict=True)
    return [row | {"holds": holds} for row, holds in rows]


def estimates(study: Study, days: Days, sizes: Array) -> Array:
    """Return `figures` by the fast method, which guides a solver."""
    return _estimates(study, days, sizes, year_to_serve(study, days), in_order=False)


def year_estimates(study: Study, days: Days, sizes: Array) -> Array:
    """Return `year_figures` by the fast method at hourly steps, which is far quicker."""
    hourly = year = days.year or days
    count = 60 // year.step_minutes
    if count > 1 and year.load_mw.shape[1] % count == 0:
        shape = len(year.weight), -1, count
        means = {name: getattr(year, name).reshape(shape).mean(axis=2) for name in SERIES}
        hourly = replace(year, step_minutes=count * year.step_minutes, **means)
    return _estimates(study, hourly, sizes, year, in_order=True)


def _estimates(study: Study, days: Days, sizes: Array, year: Days | None, in_order: bool) -> Array:
    schedules = (fast.solve(study, Design(*row), days, in_order) for row in sizes)
    found = np.vstack([_columns(evaluation.appraise(study, each).scores) for each in schedules])
    if year:
        found[:, VIOLATION] += evaluation.adequacy(study, Scenario(year, year), sizes).violation
    return found


def least_gensets(study: Study, days: Days, sizes: Array) -> Array:
    """Return the least `diesel_mw` of the box with which each row could meet Eq. 20.

    It is found by bisection, for the year and then for each day, as each day stands alone.
    """
    space, year, sizes = Space.of(study, days), year_to_serve(study, days), sizes.copy()
    least, most = space.smallest[DIESEL], space.largest[DIESEL]
    step = space.steps[DIESEL] or (most - least) / FLEETS or 1.0
    failing = np.full(len(sizes), -1)
    for part in filter(None, [year, *(days.take([day]) for day in range(len(days.weight)))]):
        enough, trial = np.full(len(sizes), round((most - least) / step)), failing + 1
        while (rows := np.flatnonzero(enough > failing + 1)).size:
            sizes[:, DIESEL] = least + step * trial
            holds = evaluation.adequacy(study, Scenario(part, part), sizes[rows]).holds
            enough[rows[holds]], failing[rows[~holds]] = trial[rows[holds]], trial[rows[~holds]]
            trial = (failing + enough) // 2
    return least + step * (failing + 1)
