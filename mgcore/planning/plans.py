"""A plan: a front, the design chosen from it, its audit, and the plant that it is compared with."""

import logging
import time
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from mgcore import __version__
from mgcore._util.progress import showing
from mgcore._util.typing import Array
from mgcore.design import SIZES
from mgcore.evaluation import Evaluation
from mgcore.io import read_site
from mgcore.planning.baseline import Baseline, baseline, find_baseline, own_design
from mgcore.planning.fronts import audited, built_at_once, chosen_from, holding, refined, rescored
from mgcore.runs import sweep
from mgcore.runs.keys import LIBRARIES
from mgcore.scenarios import scenario_for
from mgcore.search.choice import has_targets
from mgcore.search.pareto import front_of
from mgcore.search.space import Space, peak_mw
from mgcore.site import Days, Site
from mgcore.study import Study
from mgcore.year import Audit

FORMAT = 1  # of summary.json, and of the front.csv beside it


@dataclass(frozen=True, eq=False)
class Plan:
    """A front, cheapest design first, and the audit of the design chosen from it.

    The figures in `front` and `chosen` are of the whole data set if `whole_year`, and otherwise of
    the representative days; those in `audit` always are. `secure_year` is true if it was asked for,
    or if the study has a target. `added_days` is empty. `seconds` is the time that this call took,
    which is short if the cache held the search.
    """

    study: Study = field(repr=False)
    site: Site = field(repr=False)
    front: pd.DataFrame = field(repr=False)
    audit: Audit
    secure_year: bool
    added_days: tuple[str, ...]
    evaluations: int
    seconds: float

    @property
    def whole_year(self) -> bool:
        """Whether the figures in `front` and `chosen` are of the whole data set."""
        return self.secure_year or self.study.method.whole_record

    @property
    def chosen(self) -> Evaluation:
        """The design that ``search.choose`` picks, with its cost and emissions."""
        return self.audit.evaluation if self.whole_year else self.audit.representative

    @cached_property
    def baseline(self) -> Baseline:
        """The cheapest plant with no new wind or PV, and the chosen design's payback and IRR."""
        return baseline(self.study, self._days, self.audit.evaluation)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study, audit and baseline, and one for each size within 2 % of its bound."""
        results = *self._at_bounds(), *self.audit.warnings, *self.baseline.warnings
        return (*self.study.warnings, *results)

    def as_dict(self) -> dict[str, Any]:
        """Return the summary as plain values. Its `study` has every parameter and bound set."""
        limits = self.study.size_limits(peak_mw(self.study, self._days))
        study = self.study.model_dump(mode="json")
        for name, bound in study["bounds"].items():
            study["bounds"][name] = limits[name][1] if bound is None else bound
        audit = self.audit.as_dict()
        return {
            "format": FORMAT,
            "chosen": self.chosen.as_dict() | {"npc_parts": self.chosen.npc_parts},
            "audit": audit,
            **{name: audit[name] for name in ("stages", "by_year", "risk")},
            **self.baseline.as_dict(),
            "warnings": list(self.warnings),
            "whole_year": self.whole_year,
            "secure_year": self.secure_year,
            "added_days": list(self.added_days),
            "front_size": len(self.front),
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "site": self.site.summary(),
            "study": study,
            "versions": {"mgcore": __version__, "python": python_version()}
            | {name: metadata.version(name) for name in LIBRARIES},
        }

    @property
    def _days(self) -> Days:
        return self.audit.scenario.days

    def _at_bounds(self) -> list[str]:
        space = Space.of(self.study, self._days)
        sizes = self.chosen.scores.sizes[-1]
        return [
            f"The chosen {name}, {sizes[SIZES.index(name)]:.4g}, is at or near its bound of "
            f"{space.bounds[SIZES.index(name)]:g}, so a better plant may lie beyond. "
            f"Raise bounds.{name} if the site allows."
            for name in space.at_bound(sizes)
        ]


def plan(
    study: Study,
    site: Site | None = None,
    *,
    secure_year: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Plan:
    """Search for the front of cost against emissions, choose a design from it, and audit that.

    If the study has a target for the renewable share or for emissions, every design on the front
    meets it over the whole data set, and the first is the cheapest found that does. That design
    is refined, as it is for ``search.choose=cheapest``. With ``risk.lives``, the chosen plan is
    tested on fresh lives, and strengthened until it meets its limits there.

    Parameters
    ----------
    site
        A site to use in place of the study's.
    secure_year
        Score the final front again on the whole data set, which its designs then serve whatever
        ``search.adequacy`` says. By default its figures are those of the representative days.
    workers, scheduler, progress
        As for `sweep`. With `progress`, the warnings on the chosen design are also logged.
    """
    began = time.perf_counter()
    own_design(study)  # refused now, and not after the search
    site = read_site(study) if site is None else site
    how: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
    secure_year = secure_year or has_targets(study.search)
    refining = has_targets(study.search) or study.search.choose == "cheapest"
    searched = study.replace({"search.adequacy": "year"}) if secure_year else study
    with showing(progress):
        days = scenario_for(study, site).days
        [search] = sweep([searched], days, progress=progress, **how)
        front, evaluations = search.front, search.evaluations
        if secure_year and not study.method.whole_record:
            front = rescored(searched, days, front, **how)
        # The paper's method leaves its front as it is, so its baseline can wait.
        rivalled = refining or study.method.whole_record
        compared = find_baseline(study, days, **how) if rivalled else None
        rivals = _rivals(study, days, compared, refining, how)
        if refining:
            front, more = refined(searched, days, front, rivals, secure_year, **how)
            evaluations += more
        elif rivalled:
            front = front_of(pd.DataFrame(front.to_dict("records") + holding(study, days, rivals)))
        front, chosen = chosen_from(study, days, front, rivals, **how)
        audit = audited(study, days, chosen, workers)
    result = Plan(
        study=study,
        site=site,
        front=front,
        audit=audit,
        secure_year=secure_year,
        added_days=(),
        evaluations=evaluations,
        seconds=time.perf_counter() - began,
    )
    if compared:
        vars(result)["baseline"] = compared.against(audit.evaluation)
    for warning in (*result._at_bounds(), *audit.warnings) if progress else ():
        logging.getLogger("mgcore").warning("%s", warning)
    return result


def _rivals(
    study: Study, days: Days, compared: Baseline | None, refining: bool, how: dict[str, Any]
) -> Array:
    """Return the plants that the cheapest must not cost more than, if they would do."""
    rivals = [np.tile([getattr(study.existing, n) for n in SIZES], len(study.project.stages) + 1)]
    if compared and compared.audit:
        rivals.append(compared.audit.evaluation.scores.sizes.ravel())
    if refining and study.project.stages:
        rivals.append(built_at_once(study, days, **how))
    return np.array(rivals)
