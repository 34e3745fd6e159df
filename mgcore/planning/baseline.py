"""What a plan is compared with: the cheapest plant that holds with no new wind or PV."""

import math
from bisect import bisect_left
from dataclasses import astuple, dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from mgcore import economics
from mgcore._util.numbers import size
from mgcore._util.progress import task
from mgcore.design import SIZES, Design
from mgcore.errors import InputError
from mgcore.evaluation import Evaluation
from mgcore.feasibility import check_design
from mgcore.planning.fronts import Candidate, audited, tested
from mgcore.runs import refine
from mgcore.scenarios import scenario_for
from mgcore.search.space import DIESEL, peak_mw
from mgcore.site import Days, Site
from mgcore.study import Study
from mgcore.year import Audit

LARGEST = (4, 16)  # bounds on the gensets that are tried in turn, in peak loads
MOST_DUMPED = 0.01  # of the load, by a baseline that is a fair comparison


@dataclass(frozen=True, eq=False)
class Baseline:
    """The `audit` of the plant with no new wind or PV, or else the `reason` that there is none.

    Plant that is already owned stays. Gensets are added, and a BESS if ``baseline.battery`` allows
    and it is cheaper; or the plant is ``baseline.design``, which may not hold. `payback_years` is
    when the compared plant has repaid its extra capital, and `irr` is the rate of return on that.
    Each is None if there is none.
    """

    audit: Audit | None
    reason: str = ""
    payback_years: float | None = None
    irr: float | None = None

    @property
    def headline(self) -> bool:
        """Whether the saving is fit to quote: the baseline dumps at most 1 % of the load."""
        return self.audit is not None and self._dumped <= MOST_DUMPED

    @property
    def note(self) -> str:
        """Why the saving is in doubt: the plant is far larger than the load, or dumps energy."""
        if self.audit is None:
            return ""
        study, result = self.audit.study, self.audit.evaluation
        diesel_mw, peak = (
            result.scores.sizes[-1, DIESEL],
            peak_mw(study, self.audit.scenario.record),
        )
        one_fewer_mw = diesel_mw - max(study.diesel.unit_mw or 0, study.size_steps.diesel_mw)
        sentences = []
        if one_fewer_mw > max(1.5 * peak, study.existing.diesel_mw) and not study.baseline.design:
            sentences.append(
                f"The baseline needs {size(diesel_mw)} of gensets for a peak load of {size(peak)}, "
                f"because enough of them must run to hold frequency within "
                f"{study.frequency.limits()}."
            )
        if not self.headline:
            sentences.append(
                f"At their minimum load, the baseline's gensets dump {100 * self._dumped:.3g} % of "
                "the load, which nobody would build for. So the saving is overstated."
            )
        return " ".join(sentences)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to change if the baseline is no fair comparison."""
        if self.audit is None or self.headline:
            return ()
        mends = ["state your own in baseline.design", "check diesel.unit_mw and diesel.min_load"]
        mends += ["set baseline.battery to true"] * (not self.audit.study.baseline.battery)
        return (
            f"The baseline dumps {100 * self._dumped:.3g} % of the load, so the saving and the "
            f"payback are overstated. For a fair one, {', or '.join(mends)}.",
        )

    @property
    def _dumped(self) -> float:
        assert self.audit is not None
        mean = self.audit.evaluation.scores.mean
        return float(mean.dumped_mwh / mean.load_mwh)

    def against(self, plant: Evaluation) -> "Baseline":
        """Return this baseline, with the payback and the rate of return of `plant`."""
        if self.audit is None:
            return self
        costs, years = self.audit.evaluation.costs, self.audit.study.project.years
        payback = economics.payback_years(plant.costs, costs, years)
        return replace(self, payback_years=payback, irr=economics.irr(plant.costs, costs))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields that a summary has on the baseline."""
        fields = None
        if self.audit:
            result = self.audit.evaluation
            fields = result.as_dict() | {
                "npc_parts": result.npc_parts,
                "payback_years": self.payback_years,
                "holds": self.audit.holds,
                "note": self.note,
                "stages": [{"year": year, **added} for year, added in result.later.items()],
                "own": self.audit.study.baseline.design is not None,
                "headline": self.headline,
            }
        return {
            "baseline": fields,
            "no_baseline_reason": self.reason or None,
            "payback_years": self.payback_years,
            "irr": self.irr,
        }


def baseline(study: Study, site: Site | Days, plant: Evaluation) -> Baseline:
    """Find the study's baseline, and compare `plant` with it."""
    return find_baseline(study, scenario_for(study, site).days, workers=1).against(plant)


def own_design(study: Study) -> Design | None:
    """Return ``baseline.design``, if there is one and it keeps the rules on designs."""
    if study.baseline.design is None:
        return None
    sizes = study.baseline.design.model_dump()
    for name, total in sizes.items():
        if total < (owned := getattr(study.existing, name)):
            raise InputError(
                f"baseline.design: {name} is {total:g}, below existing.{name} ({owned:g}). "
                "Give totals, which include the plant that is owned."
            )
    try:
        design = Design(**sizes)
    except InputError as error:
        raise InputError(f"baseline.{error}") from None
    check_design(study, design, "baseline.design")
    return design


@task("Finding the baseline")
def find_baseline(study: Study, days: Days, **how: Any) -> Baseline:
    """Return the baseline, in stages if the study has any.

    The search's bounds and targets do not apply to it; its size steps and catalogue sizes do.
    """
    workers = how.get("workers")
    if design := own_design(study):
        sizes = np.tile(astuple(design), len(study.project.stages) + 1)
        return Baseline(audited(study, days, Candidate(sizes), workers))
    peak = peak_mw(study, days.year or days)
    for largest in LARGEST:
        limited = _without_renewables(study, peak, largest)
        if (found := refine(limited, None, days, **how)).holds:
            break
    best = Candidate.of(study, found.figures)
    if found.holds:
        best = tested(limited, days, best, **how)

    step = limited.size_steps.diesel_mw or study.diesel.unit_mw or 0.0

    @cache
    def with_more(steps: int) -> Audit:
        more = np.resize(np.eye(len(SIZES))[DIESEL], len(best.sizes)) * steps * step
        return audited(study, days, Candidate(best.sizes + more) if steps else best, workers)

    if with_more(0).holds:
        return Baseline(with_more(0))
    # The audit also simulates frequency, which the conventional scheme does not plan for.
    most = math.ceil(best.sizes[-1] / step) * found.holds
    if not with_more(most).holds:
        return Baseline(None, _none_holds(with_more(most)))
    return Baseline(with_more(bisect_left(range(most), True, key=lambda n: with_more(n).holds)))


def _without_renewables(study: Study, peak: float, largest: float) -> Study:
    """Return the study whose cheapest design is the baseline."""
    owned, diesel = study.existing, study.diesel
    bounds: dict[str, Any] = {name: [getattr(owned, name)] * 2 for name in SIZES}
    if study.baseline.battery:
        bounds |= {"battery_mw": None, "battery_mwh": None}
    step = study.size_steps.diesel_mw or diesel.unit_mw or 10 ** (math.floor(math.log10(peak)) - 3)
    least = max(owned.diesel_mw, diesel.min_units_on * (diesel.unit_mw or 0))
    bounds["diesel_mw"] = largest * max(peak, step) + least
    return study.replace(
        {f"bounds.{name}": bound for name, bound in bounds.items()}
        | {"size_steps.diesel_mw": step, "search.adequacy": "year"}
        | {"search.min_renewable_share": 0, "search.max_emissions_kg_per_kwh": None}
    )


def _none_holds(largest: Audit) -> str:
    study, diesel_mw = largest.study, largest.evaluation.scores.sizes[-1, DIESEL]
    fault = f"frequency leaves its limits ({study.frequency.limits()})"
    if not largest.serves_load:
        fault = "some load is not served"
    elif study.scheme == "conventional":
        fault += ", as the conventional scheme does not run gensets to secure it"
    kind = "with no new wind or PV" if study.baseline.battery else "with gensets alone"
    reason = f"No plant {kind} was found to hold: with {size(diesel_mw)}, {fault}."
    if "unit_trip" in study.frequency.events:
        reason += " More and smaller gensets may: see diesel.units and diesel.unit_mw."
    return reason
