"""The audit: a plan run through every step of the site's data, in order, in each of its years."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from mgcore._util import memory
from mgcore._util.numbers import SPACE, duration, size
from mgcore._util.progress import task
from mgcore._util.typing import Array
from mgcore.ageing import beyond_tests
from mgcore.design import Design
from mgcore.dispatch import Schedule
from mgcore.dispatch.methods import solve
from mgcore.errors import InputError
from mgcore.evaluation import Evaluation, Later, evaluate_plan, staged
from mgcore.feasibility import Feasibility
from mgcore.frequency import assessment, contingency, trace
from mgcore.frequency.droop import is_stable
from mgcore.frequency.events import event_table, late_starts, sudden_steps
from mgcore.life import Run, Share, each_run, runs
from mgcore.operation import daily_litres, daily_starts, unserved_mwh
from mgcore.risk import Risk, on_fresh_lives
from mgcore.scenarios import Scenario, scenario_for
from mgcore.site import Site
from mgcore.study import Study

__all__ = ["Audit", "audit"]

FORESIGHT = "Dispatch assumes perfect foresight of load and weather; a real plant does worse."
NO_FORESIGHT = "The plant is run by a rule that sees only the present and the past."
_EVENT_FIELDS = ["insecure_steps", "worst_frequency_hz", "worst_rocof_hz_per_s"]
_YEARLY = ("insecure_hours", "diesel_starts", "diesel_running_hours", "hours_without_genset")
_COMPARED = ("npc_per_kwh", "emissions_kg_per_kwh", "diesel_gwh", "curtailment_gwh", "ens_mwh")


@dataclass(frozen=True, eq=False)
class Audit:
    """A plan's whole year, or every year of its life.

    `evaluation` covers every step of the data, and `representative` the representative days. The
    controller has none, so with it the two are the same. `daily` has one row for each day of the
    data; where the project's years differ, it is of the hardest `year`.
    """

    study: Study = field(repr=False)
    evaluation: Evaluation
    representative: Evaluation
    daily: pd.DataFrame = field(repr=False)
    scenario: Scenario = field(default=cast(Any, None), repr=False)
    # A row for each year that was run, with its counts of steps; and one for each of its events.
    _years: pd.DataFrame = field(default=cast(Any, None), repr=False)
    _yearly_events: pd.DataFrame = field(default=cast(Any, None), repr=False)

    @property
    def year(self) -> int:
        """The project year that `daily` and ``evaluation.schedule`` show."""
        return self.evaluation.year

    @cached_property
    def feasibility(self) -> Feasibility:
        """How the plan stands against its limits, with every event simulated at every step."""
        lived = len(self._years) > 1
        ens_mwh = (self.project_years() if lived else self.by_year())["ens_mwh"]
        worst = int(ens_mwh.idxmax()) if len(ens_mwh) > 1 and ens_mwh.any() else None
        return replace(
            self.evaluation.scores.feasibility,
            insecure_hours=float(self._years["insecure_hours"].mean()),
            worst_year=worst,
            worst_year_ens_mwh=None if worst is None else float(ens_mwh.max()),
        )

    @cached_property
    def risk(self) -> Risk | None:
        """The plan's results on ``risk.lives`` fresh lives, if the study has any."""
        if not self.study.risk.lives:
            return None
        scores = self.evaluation.scores
        return on_fresh_lives(self.study, self.scenario, scores.sizes[None], scores.stages)

    @property
    def serves_load(self) -> bool:
        """Whether energy not served is within the study's limit (Eq. 20)."""
        return bool(self.feasibility.serves_load)

    @property
    def holds(self) -> bool:
        """Whether energy not served and insecure time are within limits, on fresh lives too."""
        return bool(self.feasibility.holds and (not self.risk or self.risk.feasibility.holds[0]))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What makes a figure less sure, such as a cell run outside its ageing model's tests."""
        study, schedule = self.study, self.evaluation.schedule
        found = [beyond_tests(study, schedule)]
        if (
            study.frequency.model == "droop"
            and schedule.design.diesel_mw
            and not is_stable(study, 1)
        ):
            found.append(
                "The gensets' governor is unstable unless a battery damps it, and an unstable step "
                "is insecure. Give the maker's diesel.step_test, or leave out diesel.valve_lag_s, "
                "engine_lag_s, lead_s and inertia_s to get those of the study practice."
            )
        return tuple(filter(None, found))

    def verdict(self) -> str:
        """Say plainly whether the design holds."""
        span = "its life, in the mean year" if len(self._years) > 1 else "the whole data set"
        outcome = "holds" if self.holds else "does not hold"
        sentences = [f"The design {outcome} over {span}", self._on_load(), self._on_frequency()]
        if self.risk:
            fresh = self.risk.feasibility
            sentences.append(
                f"In the mean of {self.study.risk.lives:,} more simulated lives, it leaves "
                f"{_energy(fresh.ens_mwh[0])} a year unserved, and is insecure for "
                f"{duration(fresh.insecure_hours[0])}"
            )
        return ". ".join(sentences).replace(SPACE, " ") + "."

    def _on_load(self) -> str:
        found, ens_mwh = self.feasibility, self.daily["ens_mwh"]
        if not found.ens_mwh:
            return "It serves all of the load"
        text = f"It leaves {_energy(found.ens_mwh)} a year unserved"
        if len(self._years) == 1:
            text += f", on {(ens_mwh > 0).sum():,} of {len(ens_mwh):,} days"
        text += f" (the limit is {_energy(self.study.search.max_ens_mwh)})"
        if found.worst_year_ens_mwh is not None:
            text += (
                f"; the worst is year {found.worst_year}, with {_energy(found.worst_year_ens_mwh)}"
            )
        return text

    def _on_frequency(self) -> str:
        hours, events = self.feasibility.insecure_hours, self._events
        limits, table = f"its limits ({self.study.frequency.limits()})", event_table(self.study)
        named = events.index[events["insecure_steps"] > 0] if hours else events.index
        causes = [table[name].label[0].lower() + table[name].label[1:] for name in named]
        if not hours:
            if not causes:
                return "No event is planned for"
            return f"Frequency stays within {limits} in every planned event: {', '.join(causes)}"
        if self._years["late_starts"].any():
            causes.append("the net load outruns a genset's start")
        allowed = self.study.search.max_insecure_hours
        text = f"Frequency would leave {limits} for {duration(hours)} a year"
        text += f", of {duration(allowed)} allowed" if allowed else ""
        text += (
            f", in these events: {', '.join(causes)}" if causes else ", as the plant is unstable"
        )
        if len(yearly := self._years["insecure_hours"]) > 1:
            text += f"; the worst is year {yearly.idxmax()}, with {duration(yearly.max())}"
        return text

    def worst_days(self, count: int = 5) -> pd.DataFrame:
        """Return the days with most energy not served, then most insecure steps, then most fuel."""
        order = ["ens_mwh", "insecure_steps", "fuel_litres"]
        return self.daily.sort_values(order, ascending=False, kind="stable").head(count)

    def comparison(self) -> pd.DataFrame:
        """Return the representative days' figures beside the year's, with their relative error."""
        columns = {}
        for name, result in (("days", self.representative), ("year", self.evaluation)):
            figures, schedule = result.as_dict(), result.schedule
            net_mw = schedule.days.load_mw - schedule.wind_mw - schedule.pv_mw
            columns[name] = {key: figures[key] for key in _COMPARED}
            columns[name]["peak_net_load_mw"] = float(net_mw.max())
        table = pd.DataFrame(columns).rename_axis("figure")
        return table.assign(error=table["days"] / table["year"].where(table["year"] != 0) - 1)

    def by_year(self) -> pd.DataFrame:
        """Return totals for each twelve months from the first day. The last may be a part year."""
        dates = self.daily["date"].dt
        day_of_year = 100 * dates.month + dates.day
        year = dates.year - (day_of_year < day_of_year.iloc[0])
        groups = self.daily.groupby(year.rename("year"))
        table = groups[list(self.daily.columns.drop(["date", "peak_net_load_mw"]))].sum()
        table.insert(0, "days", groups.size())
        kg = table["fuel_litres"] * self.study.diesel.kg_per_litre
        return table.assign(
            fuel_cost=table["fuel_litres"] * self.study.diesel.fuel_per_litre,
            emissions_kg_per_kwh=kg / (1e3 * table["load_mwh"]),
        )

    def project_years(self) -> pd.DataFrame:
        """Return the load, supply, fuel, energy not served and insecure hours of each year."""
        table = self.evaluation.project_years()
        return table.assign(insecure_hours=np.resize(self._years["insecure_hours"], len(table)))

    def schedule(self, year: int) -> Schedule:
        """Return the schedule of a project year, counted from 1."""
        scores = self.evaluation.scores
        for run in runs(self.study, self.scenario, scores.sizes, scores.stages):
            if year in run.years:
                if self.year in run.years:
                    return self.evaluation.schedule
                return solve(self.study, Design(*run.sizes), run.scenario)
        raise InputError(f"year: give one from 1 to {self.study.project.years}, and not {year!r}.")

    def events(self) -> pd.DataFrame:
        """Return a row for each planned event, from a simulation of it at every step.

        Each has its `insecure_steps`, `worst_frequency_hz` and `worst_rocof_hz_per_s`, which are
        infinite where nothing arrests the change. `worst_step`, counted from 0, is the one that
        uses the largest `share_of_limit`, in the project's `worst_year`.
        """
        return self._events.copy()

    def worst_event(self, seconds: float = 5.0) -> tuple[str, int, pd.DataFrame] | None:
        """Return the planned event and step nearest to a limit, or furthest past, and its trace."""
        if self._events.empty:
            return None
        event = str(self._events["share_of_limit"].idxmax())
        step, year = (int(self._events[f"worst_{name}"][event]) for name in ("step", "year"))
        case = contingency(self.study, self.schedule(year), event).at(step)
        return event, step, trace(self.study, case, seconds)

    def worst_cases(self) -> pd.DataFrame:
        """Return each event's worst operating point, with the plant's dynamic parameters."""
        tables = [
            assessment.worst_cases(self.study, self.schedule(year), rows["worst_step"]).assign(
                year=year
            )
            for year, rows in self._events.groupby(self._events["worst_year"].astype(int))
        ]
        return pd.concat(tables).loc[self._events.index] if tables else pd.DataFrame()

    @cached_property
    def _events(self) -> pd.DataFrame:
        rows, nominal_hz = self._yearly_events, self.study.frequency.nominal_hz

        def largest(rank: pd.Series) -> pd.DataFrame:
            ranked = rows.iloc[np.argsort(-rank.to_numpy(float), kind="stable")]
            return ranked[~ranked.index.duplicated()].loc[rows.index.unique()]

        furthest = largest((rows["worst_frequency_hz"] - nominal_hz).abs())
        return largest(rows["share_of_limit"]).assign(
            insecure_steps=rows["insecure_steps"].groupby(level=0).sum(),
            worst_frequency_hz=furthest["worst_frequency_hz"],
            worst_rocof_hz_per_s=rows["worst_rocof_hz_per_s"].groupby(level=0).max(),
        )

    def stress(self, rocof_window_s: float | None = None) -> pd.DataFrame:
        """Return how every step fares under disturbances that were not planned for.

        They are the other built-in events and the load step with a slow battery, as
        ``study.stress`` sizes them. Each row has the share of steps `outside_limits`, and the worst
        case. These are no part of `holds`. `rocof_window_s` replaces the study's window.
        """
        return assessment.stress(self.study, self.evaluation.schedule, rocof_window_s)

    def as_dict(self) -> dict[str, Any]:
        """Return the report as plain values. Counts of steps are of all that was run."""
        worst = self.worst_days().assign(date=lambda days: days["date"].dt.strftime("%Y-%m-%d"))
        counts, yearly = ["steps", "insecure_steps", "sudden_steps"], list(_YEARLY)
        return {
            **self.evaluation.as_dict(),
            "npc_parts": self.evaluation.npc_parts,
            "holds": self.holds,
            "verdict": self.verdict(),
            "warnings": list(self.warnings),
            "assumption": FORESIGHT if self.study.method.foresight else NO_FORESIGHT,
            **self._years[counts].sum().to_dict(),
            **self._years[yearly].mean().to_dict(),
            "stages": [{"year": year, **added} for year, added in self.evaluation.later.items()],
            "by_year": self.project_years().reset_index().to_dict("records"),
            "hardest_year": self.year,
            "risk": self.risk and self.risk.as_dict(),
            "worst_days": worst.to_dict("records"),
            "representative_days": _plain(self.comparison()),
            "events": _plain(self._events[_EVENT_FIELDS]),
            "stress": _plain(self.stress()),
            "years": self.by_year().reset_index().to_dict("records"),
        }


def _plain(table: pd.DataFrame) -> dict[Any, Any]:
    """Return a table of numbers by row, with None for those that JSON lacks."""
    return table.astype(object).where(np.isfinite(table.astype(float)), None).to_dict("index")


def _energy(mwh: float) -> str:
    return f"{mwh:,.0f} MWh" if mwh >= 100 else size(mwh, "MWh")


def audit(
    study: Study, design: Design, site: Site | None = None, later: Later | None = None
) -> Audit:
    """Run a design through every step of the site's data in order, and report how it fares.

    The BESS carries its energy from day to day, and ends the data with what it began with.
    `later` is as for `evaluate`.
    """
    study, sizes, stages = staged(study, design, later)
    return audit_plan(study, scenario_for(study, site), sizes, stages)


@task("Auditing the whole data set")
def audit_plan(
    study: Study,
    scenario: Scenario,
    sizes: Array,
    stages: Sequence[int],
    share: Share | None = None,
) -> Audit:
    """Audit the totals on the first day and after each of `stages`. See `each_run` for `share`."""
    memory.release()
    result = evaluate_plan(study, scenario, sizes, stages, in_order=True, share=share)
    memory.release()
    years, events = {}, []
    work = partial(_assessed, study, {} if share else {result.year: result.schedule})
    for alike, (table, days, sums) in each_run(work, study, scenario, sizes, stages, share=share):
        if result.year in alike:
            daily = days
        for year in alike if len(alike) < study.project.years else [1]:
            years[year] = sums
            events.append(table.assign(worst_year=year))
    representative = result
    if not study.method.whole_record:
        representative = evaluate_plan(study, scenario, sizes, stages)
    by_year = pd.DataFrame.from_dict(years, orient="index").sort_index()
    tables = [table for table in events if len(table)] or events[:1]
    return Audit(study, result, representative, daily, scenario, by_year, pd.concat(tables))


def _assessed(
    study: Study, solved: dict[int, Schedule], run: Run
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """Return a year's planned events, its days and its sums. Some years may be `solved` already."""
    known = (solved[year] for year in run.years if year in solved)
    schedule = next(known, None) or solve(study, Design(*run.sizes), run.scenario)
    table, insecure = assessment.planned(study, schedule)
    days = _daily(study, schedule, insecure)
    return table, days, _sums(study, schedule, days)


def _sums(study: Study, schedule: Schedule, daily: pd.DataFrame) -> dict[str, Any]:
    """Return a year's counts of steps, and its `_YEARLY` figures."""
    days = schedule.days
    return {
        "steps": schedule.units_on.size,
        "insecure_steps": int(daily["insecure_steps"].sum()),
        "sudden_steps": int(sudden_steps(study, schedule).sum()),
        "late_starts": int(late_starts(study, schedule).sum()),
        "insecure_hours": float(days.weight @ daily["insecure_steps"]) * days.step_hours,
        "diesel_starts": float(days.weight @ daily["diesel_starts"]),
        "diesel_running_hours": float(days.weight @ daily["diesel_running_hours"]),
        "hours_without_genset": days.annual_mwh(schedule.units_on == 0),
    }


def _daily(study: Study, schedule: Schedule, insecure: np.ndarray) -> pd.DataFrame:
    days, hours = schedule.days, schedule.days.step_hours

    def total(per_step: np.ndarray) -> np.ndarray:
        return per_step.reshape(len(days.weight), -1).sum(axis=1)

    columns = {
        "date": pd.to_datetime(days.dates),
        "load_mwh": total(days.load_mw * hours),
        "diesel_mwh": total(schedule.diesel_mw * hours),
        "fuel_litres": daily_litres(study, schedule),
        "ens_mwh": total(unserved_mwh(study, schedule)),
        "insecure_steps": total(insecure),
        "diesel_starts": daily_starts(schedule),
        "diesel_running_hours": total(schedule.units_on * hours),
        "peak_net_load_mw": (days.load_mw - schedule.wind_mw - schedule.pv_mw).max(axis=1),
    }
    return pd.DataFrame(columns)
