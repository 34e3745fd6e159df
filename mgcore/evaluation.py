"""A plan, to how each of its years runs, to its cost, emissions and feasibility."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from mgcore import ageing, economics
from mgcore._util.typing import Array
from mgcore.design import SIZES, Design
from mgcore.dispatch import Schedule
from mgcore.dispatch.methods import engine_for, operate, solve, unavoidable_ens_mwh
from mgcore.errors import InputError, suggest
from mgcore.feasibility import Feasibility, check_design, design_faults
from mgcore.life import Run, Share, each_run, runs
from mgcore.operation import Operation
from mgcore.plant import Plant
from mgcore.scenarios import Scenario, scenario_for
from mgcore.site import Days, Site
from mgcore.study import Study

__all__ = ["Evaluation", "evaluate"]

Later = Mapping[int, Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class Scores:
    """The results of one plan as numbers, or of a population as arrays.

    `sizes`, `stages` and `years` are as for `economics.project_costs`. Yearly figures are means.
    """

    study: Study
    sizes: Array
    stages: tuple[int, ...]
    years: Operation

    @cached_property
    def mean(self) -> Operation:
        return self.years.mean()

    @cached_property
    def costs(self) -> economics.Costs:
        return economics.project_costs(self.study, self.sizes, self.stages, self.years)

    @cached_property
    def feasibility(self) -> Feasibility:
        mean, rules = self.mean, design_faults(self.study, self.sizes)
        faults = sum(broken.any(axis=-1) for broken, _ in rules)
        return Feasibility(self.study, mean.load_mwh, mean.ens_mwh, mean.insecure_hours, faults)

    @property
    def npc(self) -> Any:
        return self.costs.npc

    @property
    def npc_per_kwh(self) -> Any:
        return self.npc / (self.study.project.years * (1e3 * self.mean.load_mwh))

    @property
    def emissions_kg_per_kwh(self) -> Any:
        return self.mean.fuel_litres * self.study.diesel.kg_per_litre / (1e3 * self.mean.load_mwh)

    @property
    def renewable_share(self) -> Any:
        return renewable_share(self.mean, self.sizes[..., -1, :])

    @property
    def lcoe(self) -> Any:
        project, served_mwh = self.study.project, self.years.load_mwh - self.years.ens_mwh
        discount = (1 + project.interest) ** -np.arange(1.0, project.years + 1)
        present_mwh = (served_mwh.T * discount).sum(axis=-1)
        serves = present_mwh > 1e-9 * self.mean.load_mwh
        return np.where(serves, self.npc / (1e3 * np.where(serves, present_mwh, 1.0)), math.inf)

    def rows(self) -> list[dict[str, Any]]:
        """Return each plan's sizes and results as plain values, which make a row of a front.

        Its sizes are the first day's. What is added after year 4 is in ``wind_mw_after_4``, and so
        on.
        """
        study, mean, sizes = self.study, self.mean, self.sizes.reshape(-1, *self.sizes.shape[-2:])
        first, added = Plant.of_sizes(study, sizes[:, 0]), np.diff(sizes, axis=1).round(12)
        life = economics.cell_life(study, self.years)
        columns = {
            **dict(zip(SIZES, first, strict=False)),
            "npc": self.npc,
            "npc_per_kwh": self.npc_per_kwh,
            "lcoe": np.where(np.isfinite(self.lcoe), self.lcoe, cast(Any, None)),
            "emissions_kg_per_kwh": self.emissions_kg_per_kwh,
            "curtailment_gwh": mean.curtailed_mwh / 1e3,
            "ens_mwh": mean.ens_mwh,
            "battery_life_years": np.where(sizes[:, -1, 3] > 0, life, cast(Any, None)),
            "operating_cost": mean.operating_cost,
            "lower_bound": mean.lower_bound,
            "load_gwh": mean.load_mwh / 1e3,
            "diesel_gwh": mean.diesel_mwh / 1e3,
            "dumped_gwh": mean.dumped_mwh / 1e3,
            "reserve_shortfall_mwh": mean.shortfall_mwh,
            "steps_without_inertia": np.rint(mean.steps_without_inertia).astype(int),
            "engine": [engine_for(study, design) for design in first.designs()],
            "capital_cost": self.costs.capital,
            "fuel_litres": mean.fuel_litres,
            "renewable_share": self.renewable_share,
            "diesel_units": first.units + first.spare_units,
            "diesel_unit_mw": first.unit_mw,
        }
        if study.method.events:
            columns["insecure_steps"] = np.ceil(mean.insecure_steps).astype(int)
            columns["insecure_hours"] = mean.insecure_hours
        for stage, year in enumerate(self.stages):
            columns |= {f"{name}_after_{year}": added[:, stage, k] for k, name in enumerate(SIZES)}
        values = (np.broadcast_to(column, len(sizes)).tolist() for column in columns.values())
        return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def renewable_share(year: Operation, sizes: Array) -> Any:
    """Return the share of the energy served that the gensets did not supply."""
    served = year.load_mwh - year.ens_mwh
    counts = (served > 0) & sizes[..., :2].any(axis=-1)
    share = 1 - (year.diesel_mwh - year.dumped_mwh) / np.where(counts, served, 1.0)
    return counts * np.clip(share, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a design costs and emits. Energies are per year, and means over the project.

    `npc` is the net present cost (Eq. 6), in the study's currency. `npc_per_kwh` divides it by the
    project's whole load, undiscounted, as the paper does; `lcoe` is the levelised cost of each kWh
    that is served, and infinite if none is. `operating_cost` is Eq. 24 for a year, `lower_bound` is
    proven on it, and `battery_life_years` is None without a battery. `fuel_litres` is in
    ``diesel.fuel_unit``, and `diesel_units` includes the spares.

    `design` is the first day's plant. Where the project's years differ, `schedule` is that of the
    hardest `year`, with the plant that then stands.
    """

    design: Design
    schedule: Schedule = field(repr=False)
    costs: economics.Costs = field(repr=False)
    npc: float
    npc_per_kwh: float
    lcoe: float
    emissions_kg_per_kwh: float
    curtailment_gwh: float
    ens_mwh: float
    battery_life_years: float | None
    fuel_litres: float = 0.0
    diesel_units: int = 0
    diesel_unit_mw: float = 0.0
    year: int = 1
    scores: Scores = field(default=cast(Any, None), repr=False)

    @property
    def capital_cost(self) -> float:
        """What is paid on the first day."""
        return self.costs.capital

    @property
    def npc_parts(self) -> dict[str, float]:
        """The present cost of wind, pv, battery, diesel, fuel and carbon, which sum to `npc`."""
        return self.costs.parts()

    @property
    def renewable_share(self) -> float:
        """The share of the energy served that the gensets did not supply."""
        return float(self.scores.renewable_share)

    @property
    def operating_cost(self) -> float:
        return float(self.scores.mean.operating_cost)

    @property
    def lower_bound(self) -> float:
        return float(self.scores.mean.lower_bound)

    @property
    def later(self) -> dict[int, dict[str, float]]:
        """The sizes that are added after each of some years, as `evaluate` takes them."""
        added = np.diff(self.scores.sizes, axis=0).round(12).tolist()
        stages = zip(self.scores.stages, added, strict=True)
        return {year: dict(zip(SIZES, sizes, strict=True)) for year, sizes in stages}

    def project_years(self) -> pd.DataFrame:
        """Return the load, supply, fuel, energy not served and insecure hours of each year."""
        scores, count = self.scores, self.scores.study.project.years
        years = scores.years.at(np.arange(count) % len(scores.years.load_mwh))
        standing = scores.sizes[np.searchsorted(scores.stages, np.arange(count), "right")]
        columns = {
            "load_gwh": years.load_mwh / 1e3,
            "diesel_gwh": years.diesel_mwh / 1e3,
            "fuel_litres": years.fuel_litres,
            "renewable_share": renewable_share(years, standing),
            "ens_mwh": years.ens_mwh,
            "insecure_hours": years.insecure_hours,
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, count + 1, name="year"))

    def as_dict(self) -> dict[str, Any]:
        """Return the sizes and results as plain values, which make a row of a front."""
        return self.scores.rows()[0] | {"engine": self.schedule.engine}

    @classmethod
    def of(cls, scores: Scores, schedule: Schedule, year: int = 1) -> "Evaluation":
        """Return the evaluation of one plan, with the schedule of one of its years."""
        [row] = scores.rows()
        figures = {each.name: row[each.name] for each in fields(cls) if each.name in row}
        figures["lcoe"] = float(scores.lcoe)
        design = Design(*scores.sizes[0])
        return cls(design, schedule, scores.costs, **figures, year=year, scores=scores)


def evaluate(
    study: Study, design: Design, site: Site | Days | None = None, later: Later | None = None
) -> Evaluation:
    """Dispatch a design, and work out its cost and emissions.

    The optimising methods run the representative days, and the controller all of the data.

    Parameters
    ----------
    site
        A site to use in place of the study's, or the very days to dispatch.
    later
        What is added after some years, such as ``{4: {"wind_mw": 12, "diesel_mw": 4}}``.
    """
    study, sizes, stages = staged(study, design, later)
    return evaluate_plan(study, scenario_for(study, site), sizes, stages)


def evaluate_plan(
    study: Study,
    scenario: Scenario,
    sizes: Array,
    stages: Sequence[int],
    in_order: bool = False,
    share: Share | None = None,
) -> Evaluation:
    """Evaluate the totals of each stage. `in_order` runs all of the record, day after day."""
    each = list(runs(study, scenario, sizes, stages))
    hardest, years = 1, None
    if len(each) > 1:
        years = score(study, scenario, sizes[None], stages, share=share).years.at((slice(None), 0))
        hardest += int(np.lexsort((years.fuel_litres, years.insecure_hours, years.ens_mwh))[-1])
    [run] = (run for run in each if hardest in run.years)
    schedule = solve(study, Design(*run.sizes), run.scenario, in_order)
    years = years or _only_year(study, schedule)
    return Evaluation.of(Scores(study, sizes, tuple(stages), years), schedule, hardest)


def appraise(study: Study, schedule: Schedule) -> Evaluation:
    """Return the cost and emissions of a project in which every year has this schedule."""
    sizes = np.array([astuple(schedule.design)])
    return Evaluation.of(Scores(study, sizes, (), _only_year(study, schedule)), schedule)


def _only_year(study: Study, schedule: Schedule) -> Operation:
    life = ageing.battery_life_years(study, schedule)
    return Operation.stack([Operation.of(study, schedule, life)])


def score(
    study: Study,
    scenario: Scenario,
    sizes: Array,
    stages: Sequence[int] | None = None,
    *,
    whole_year: bool = False,
    life: int = 0,
    share: Share | None = None,
) -> Scores:
    """Run a population through every year of a life, and keep no schedule.

    Parameters
    ----------
    sizes
        For each plan, a row of five totals for the first day and for each of `stages`. With only
        two axes, it has one row for each plan, and nothing is added later.
    stages
        The years after which plant is added. By default they are ``project.stages``.
    whole_year
        As for `dispatch.operate`.
    life
        0 for the draws that a search sees, and 1 or more for fresh ones.
    share
        As for `life.each_run`.
    """
    stages = tuple(study.project.stages if stages is None else stages)
    if sizes.ndim == 2:
        sizes = np.repeat(sizes[:, None], len(stages) + 1, axis=1)
    work = partial(_operated, study, whole_year)
    found = each_run(work, study, scenario, sizes, stages, life, share)
    place = np.zeros(study.project.years, int)
    for row, (alike, _) in enumerate(found):
        place[np.subtract(alike, 1)] = row
    years = Operation.stack([operation for _, operation in found])
    return Scores(study, sizes, stages, years.at(place) if len(found) > 1 else years)


def _operated(study: Study, whole_year: bool, run: Run) -> Operation:
    return operate(study, Plant.of_sizes(study, run.sizes), run.scenario, whole_year)


def adequacy(study: Study, scenario: Scenario, sizes: Array) -> Feasibility:
    """Judge a population on the whole record, in the quickest way that its method has."""
    if not study.method.foresight:
        return score(study, scenario, sizes).feasibility
    sizes, record = sizes.reshape(-1, len(SIZES)), scenario.record
    unserved = unavoidable_ens_mwh(study, Plant.of_sizes(study, sizes), record)
    faults = sum(broken for broken, _ in design_faults(study, sizes))
    return Feasibility(study, record.annual_mwh(record.load_mw), unserved, 0.0, faults)


def staged(study: Study, design: Design, later: Later | None) -> tuple[Study, Array, list[int]]:
    """Check a user's plan, and return its totals at each stage, and the years of the stages.

    Gensets that are added are of the first day's size, which the study that is returned states.
    """
    check_design(study, design)
    later, years, totals = later or {}, study.project.years, [astuple(design)]
    if later and not study.method.life:
        raise InputError(
            f"later: engine {study.engine} runs one year that repeats, so it cannot add plant. "
            "Use a study with base: practice."
        )
    for year in later:
        if not isinstance(year, int | np.integer) or not 0 < year < years:
            raise InputError(
                f"later: plant can be added after years 1 to {years - 1}, and not after {year!r}. "
                "Change the year, or raise project.years."
            )
    for year in sorted(later):
        place, added = f"later, after year {year}", later[year]
        for name, size in added.items():
            if name not in SIZES:
                raise InputError(f"{place}: there is no size '{name}'. {suggest(name, SIZES)}")
            if not isinstance(size, int | float | np.number) or not 0 <= size < math.inf:
                raise InputError(f"{place}: {name} is {size!r}. Give what is added, zero or more.")
        if added.get("diesel_mw") and not study.diesel.unit_mw:
            first_mw = totals[-1][-1] or added["diesel_mw"]
            study = study.replace({"diesel.unit_mw": study.diesel.rating_mw(first_mw)})
        totals.append(tuple(np.add(totals[-1], [added.get(name, 0.0) for name in SIZES])))
        check_design(study, Design(*totals[-1]), place)
    return study, np.array(totals), [int(year) for year in sorted(later)]
