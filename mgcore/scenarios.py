"""One year to run: its data, its place in the project, and the gensets that are in service."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgcore.errors import InputError
from mgcore.io import read_site
from mgcore.site import Days, Site, representative_days
from mgcore.study import Study
from mgcore.study.support import refuse_unsupported


class Outages(NamedTuple):
    """The gensets that are out of service.

    `state` has a row a day and a column a step, and names a row of `sets_out`. Column N of that
    row is the number that are out in a fleet of N, spares included.
    """

    state: NDArray[np.int32]
    sets_out: NDArray[np.int16]

    def available(self, units: NDArray[np.int64], spares: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the gensets that can run, by state and plant. A spare stands in for one out."""
        return np.minimum(units, units + spares - self.sets_out[:, units + spares])


@dataclass(frozen=True, eq=False)
class Scenario:
    """The `days` that are dispatched, and the `record` of all the data that they stand for.

    Unless the days are representative, the two are the same. `year` counts from 1.
    """

    days: Days
    record: Days
    year: int = 1
    outages: Outages | None = None

    @property
    def is_representative(self) -> bool:
        return self.days is not self.record


def scenario_for(study: Study, site: "Site | Days | Scenario | None" = None) -> Scenario:
    """Return what the study's method runs of a site, which defaults to the study's own."""
    refuse_unsupported(study)
    if isinstance(site, Scenario):
        return site
    site = read_site(study) if site is None else site
    if isinstance(site, Days):
        days = site
    elif study.method.whole_record:
        days = site.every_day(study.days.step_minutes)
    else:
        days = representative_days(study, site)
    record = days.year or days
    if not study.method.whole_record:
        return Scenario(days, record)
    if study.diesel.start_s > 60 * record.step_minutes:
        raise InputError(
            f"diesel.start_s is {study.diesel.start_s:g}, which is longer than a step of "
            f"{record.step_minutes} minutes. Lower it to {60 * record.step_minutes}, or use longer "
            "steps: raise days.step_minutes, with data at that step."
        )
    return Scenario(record, record)
