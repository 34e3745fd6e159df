"""The life of a mine: each project year's load, weather and outages, and the plant that stands.

Life 0 is the one that a search sees, and the others are fresh. Every draw comes from ``risk.seed``,
the life and the year, and an outage from its genset's number too, so all designs meet the same.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mgcore._util.typing import Array
from mgcore.design import SIZES
from mgcore.errors import warn_once
from mgcore.scenarios import Outages, Scenario, scenario_for
from mgcore.site.series import DAYS_PER_YEAR, SERIES, Days
from mgcore.study import Study

BLOCK_DAYS = 7  # a drawn year is made of blocks this long
SHIFT_DAYS = 21  # each from at most this far from its own date
BLEND_HOURS = 3  # one block fades into the next, so that no join is a sudden event
KEPT_YEARS = 32  # a search runs the same years for every generation
_ORDER, _BLOCKS, _FORCED, _SERVICE = range(4)  # streams of random numbers
_PV, _DIESEL = SIZES.index("pv_mw"), SIZES.index("diesel_mw")
# ``share(function, items, days)`` returns ``function(days, item)`` for each item, from workers.
Share = Callable[[Callable[..., Any], Sequence[Any], Days], list[Any]]


class Run(NamedTuple):
    """The project `years` that are all one `scenario`, and the `sizes` that then give power."""

    years: list[int]
    scenario: Scenario
    sizes: Array


def years_differ(study: Study) -> bool:
    """Return whether a study runs its project year by year, and not as one year that repeats."""
    project = study.project
    planned = project.load_by_year or project.load_growth or project.stages
    return bool(planned) or each_year_differs(study)


def each_year_differs(study: Study) -> bool:
    """Return whether weather, outages or fading PV change a life from each year to the next."""
    return bool(study.risk.lives or _has_outages(study) or study.pv.degradation_per_year)


def draws_years(study: Study, record: Days) -> bool:
    """Return whether years of weather are drawn, for want of several real ones."""
    return bool(study.risk.lives) and len(real_years(record)) < 2


def runs(
    study: Study,
    scenario: Scenario,
    sizes: Array,
    stages: Sequence[int],
    life: int = 0,
    only: int | None = None,
) -> Iterator[Run]:
    """Yield each distinct year of a life, or `only` the one, if any, that first comes in that year.

    The last two axes of `sizes` are the totals on the first day and after each of `stages`, and
    the five sizes.
    """
    project, record, seed = study.project, scenario.record, study.risk.seed
    if not years_differ(study) and not stages:
        yield Run(list(range(1, project.years + 1)), scenario, sizes[..., 0, :])
        return
    real = real_years(record) if years_differ(study) else ()
    order = _turns(len(real), project.years, seed, life) if len(real) > 1 else None
    drawn = draws_years(study, record)
    unique = drawn or _has_outages(study) or study.pv.degradation_per_year
    alike: dict[object, list[int]] = {}
    for year in range(1, project.years + 1):
        weather = None if order is None else order[year - 1]
        kind = year if unique else (project.load_in(year), weather, stage_in(year, stages))
        alike.setdefault(kind, []).append(year)

    fleet = study.diesel.count(float(sizes[..., _DIESEL].max())) + study.diesel.spare_units
    for years in (each for each in alike.values() if only in (None, each[0])):
        year, draw = years[0], (seed, life, years[0])
        source = record if order is None else real[order[year - 1]]
        days = _days(source, project.load_in(year), draw if drawn else None)
        outages = None
        if _has_outages(study):
            diesel = study.diesel
            times = diesel.forced_outage, diesel.repair_hours, diesel.service_hours
            outages = _outages(*times, days.load_mw.shape, fleet + -fleet % 16, draw)
        yield Run(years, Scenario(days, days, year, outages), _working(study, sizes, stages, year))


def each_run(
    work: Callable[[Run], Any],
    study: Study,
    scenario: Scenario,
    sizes: Array,
    stages: Sequence[int],
    life: int = 0,
    share: Share | None = None,
) -> list[tuple[list[int], Any]]:
    """Return the years of each of `runs`, with what `work` makes of it.

    With `share`, which is for a study whose years differ, each year is drawn and run on a worker.
    """
    some = partial(_some_runs, work, study, sizes, stages, life)
    if share is None:
        return some(scenario)
    return sum(share(some, range(1, study.project.years + 1), scenario.days), [])


def _some_runs(
    work: Callable[[Run], Any],
    study: Study,
    sizes: Array,
    stages: Sequence[int],
    life: int,
    site: Days | Scenario,
    only: int | None = None,
) -> list[tuple[list[int], Any]]:
    each = runs(study, scenario_for(study, site), sizes, stages, life, only)
    return [(run.years, work(run)) for run in each]


def stage_in(year: int, stages: Sequence[int]) -> int:
    """Return how many stages have been built by the start of a year."""
    return sum(stage < year for stage in stages)


def _has_outages(study: Study) -> bool:
    return bool(study.diesel.forced_outage or study.diesel.service_hours)


def _working(study: Study, sizes: Array, stages: Sequence[int], year: int) -> Array:
    """Return the sizes that stand in a year, with each build of PV degraded for its own age."""
    standing, pv = sizes[..., stage_in(year, stages), :].copy(), study.pv
    if pv.degradation_per_year:
        owned = np.minimum(study.existing.pv_mw, sizes[..., :1, _PV])
        builds = np.diff(np.concatenate([owned, sizes[..., _PV]], axis=-1), prepend=0.0)
        ages = year - 1 - np.array([-min(study.existing.age("pv"), pv.life_years), 0, *stages])
        left = (ages >= 0) * (1 - pv.degradation_per_year) ** (ages % pv.life_years)
        standing[..., _PV] = (builds * left).sum(axis=-1)
    return standing


@lru_cache(maxsize=2)
def real_years(record: Days) -> tuple[Days, ...]:
    """Return each whole twelve months of the data, from its first day."""
    count = len(record.weight)
    if record.dates is None:
        edges = list(range(0, count + 1, DAYS_PER_YEAR))
    else:
        first = pd.Timestamp(record.dates[0])
        ends = (first + pd.DateOffset(years=k) for k in range(count // DAYS_PER_YEAR + 1))
        edges = [days for end in ends if (days := (end - first).days) <= count]
    if len(edges) > 2 and count - edges[-1] >= BLOCK_DAYS:
        warn_once(
            f"A life takes whole years of the data in turn, so its last {count - edges[-1]} days "
            "are not used."
        )
    years = (record.take(slice(*ends)) for ends in zip(edges, edges[1:], strict=False))
    return tuple(
        replace(year, weight=np.full(len(year.weight), DAYS_PER_YEAR / len(year.weight)))
        for year in years
    )


def _turns(count: int, years: int, seed: int, life: int) -> list[int]:
    """Return a real year for each project year. None comes again until all have come."""
    random = np.random.default_rng([seed, life, 0, _ORDER])
    return np.concatenate([random.permutation(count) for _ in range(0, years, count)]).tolist()


@lru_cache(maxsize=KEPT_YEARS)
def _days(source: Days, load: float, draw: tuple[int, int, int] | None) -> Days:
    days = source if draw is None else _drawn(source, np.random.default_rng([*draw, _BLOCKS]))
    return days if load == 1 else replace(days, load_mw=load * days.load_mw)


def _drawn(record: Days, random: np.random.Generator) -> Days:
    """Return a year of blocks from near their own dates, in which all series move together."""
    count, steps = record.load_mw.shape
    firsts = np.arange(0, count, BLOCK_DAYS)
    shifts = random.integers(-SHIFT_DAYS, SHIFT_DAYS + 1, len(firsts))
    rows = (np.arange(count) + np.repeat(shifts, BLOCK_DAYS)[:count]) % count
    continued = (rows[firsts - 1] + 1) % count  # what followed the block before, in the data
    blend = steps * BLEND_HOURS // 24
    fading = 1 - np.arange(1, blend + 1) / (blend + 1)
    series = {}
    for name in SERIES:
        values = getattr(record, name)
        series[name] = drawn = values[rows]
        drawn[firsts, :blend] += fading * (values[continued, :blend] - drawn[firsts, :blend])
    return replace(record, **series)


@lru_cache(maxsize=KEPT_YEARS)
def _outages(
    forced: float,
    repair_hours: float,
    service_hours: float,
    shape: tuple[int, int],
    fleet: int,
    draw: tuple[int, int, int],
) -> Outages:
    """Draw a year's outages. The gensets are serviced one after another, from a random date."""
    steps, step_hours = shape[0] * shape[1], 24 / shape[1]
    service = service_hours / (24 * DAYS_PER_YEAR)
    first = np.random.default_rng([*draw, _SERVICE]).random()
    switches = []  # for each genset and cause, the steps at which it goes out and comes back
    for unit in range(fleet):
        start = (first + unit * service) % 1
        over = start + service - 1  # what runs over the year's end comes at its start
        planned = np.array([0.0, max(over, 0.0), start, start + service]) * steps
        random = np.random.default_rng([*draw, _FORCED, unit])
        broken = _breakdowns(forced, repair_hours / step_hours, steps, random)
        switches += [np.ceil(planned), np.ceil(broken)]
    edges = np.unique(np.concatenate([[0.0], *switches]))
    edges = edges[edges < steps]
    out = np.array([np.searchsorted(each, edges, "right") % 2 for each in switches])
    sets_out = np.zeros((len(edges), fleet + 1), np.int16)
    sets_out[:, 1:] = np.cumsum(out[::2] | out[1::2], axis=0).T
    state = np.repeat(
        np.arange(len(edges), dtype=np.int32), np.diff(edges, append=steps).astype(int)
    )
    return Outages(state.reshape(shape), sets_out)


def _breakdowns(share: float, repair: float, end: float, random: np.random.Generator) -> Array:
    """Return the times of a genset's failures and repairs in turn, to beyond `end`.

    It is a Markov chain of two states, which is out for `share` of the time from the start.
    """
    if not share:
        return np.empty(0)
    means = np.array([repair * (1 - share) / share, repair])
    spells = random.exponential(means, (8, 2))
    spells[0, 0] *= random.random() >= share
    while spells.sum() < end:
        spells = np.concatenate([spells, random.exponential(means, spells.shape)])
    return np.cumsum(spells)
