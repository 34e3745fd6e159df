"""Workers: this process, the cores of this machine, or a Dask cluster, behind one interface."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from joblib.externals import loky
from threadpoolctl import threadpool_limits

from mgcore._util.typing import Array
from mgcore.dispatch import time_limits
from mgcore.errors import InputError
from mgcore.life import each_year_differs
from mgcore.runs.processes import Finished, Processes
from mgcore.search import scoring
from mgcore.search.scoring import uses_solver
from mgcore.search.space import Space
from mgcore.site.series import Days
from mgcore.study import Study

# A worker's part of a population comes in ever smaller batches, so that all finish together.
BATCH_SHARES = (0.62, 0.24, 0.08, 0.04, 0.02)


@dataclass(frozen=True)
class Pool:
    """``run(function, items)`` calls a function on each item, and yields (index, result) as each
    call finishes. With a third argument, days, each call gets those first. They can hold a year
    of data, so they travel to a worker once and not with each item.
    """

    size: int
    run: Callable[..., Finished]

    def map(self, function: Callable[..., Any], items: Sequence[Any], *days: Days) -> list[Any]:
        """Return the function's result for each item, in order."""
        results = dict(self.run(function, items, *days))
        return [results[index] for index in range(len(items))]

    def spread(self, function: Callable[..., Any], study: Study, days: Days, sizes: Array) -> list:
        """Return the rows of ``function(study, days, sizes)``, computed in batches of designs.

        If there is a year of a life for every worker, they share the years instead. That keeps the
        controller's lanes full, however few the designs.
        """
        if 1 < self.size <= study.project.years and each_year_differs(study):
            return list(function(study, days, sizes, share=self.map))
        if uses_solver(study):
            cuts = np.arange(len(sizes))
        else:
            parts = (1,) if self.size == 1 or study.method.lanes else BATCH_SHARES
            shares = np.repeat(parts, self.size) / self.size
            cuts = np.rint(np.cumsum(shares) * len(sizes)).astype(int)
        batches = [batch for batch in np.split(sizes, cuts) if len(batch)]
        results = self.map(partial(_with_stops, function, study), batches, days)
        time_limits.note(stop for _, stops in results for stop in stops)
        return [row for rows, _ in results for row in rows]


SERIAL = Pool(1, lambda function, items, *days: enumerate(map(partial(function, *days), items)))


def _with_stops(function: Callable[..., Any], *args: Any) -> tuple[Any, list[time_limits.Stop]]:
    """Return a function's result and its solves that ran out of time, to take from a worker."""
    with time_limits.collected() as stops:
        return function(*args), stops


def count_workers(workers: int | None) -> int:
    """Return the number of local workers: as asked, or one for each core that may be used."""
    if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
        raise InputError(f"workers is {workers!r}. Give a whole number, 1 or more.")
    return int(workers or loky.cpu_count())


def open_pool(
    study: Study, days: Days, workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Pool]:
    """Return a context that holds workers for studies like this one, and stops them at its end."""
    size = count_workers(workers)
    if scheduler:
        return _cluster(scheduler)
    if size == 1:
        return nullcontext(SERIAL)
    # A fork inherits the loaded kernels and starts at once. A solver's threads do not survive one.
    fork = sys.platform == "linux" and not uses_solver(study)
    if fork:
        space = Space.of(study, days)
        scoring.score(study, days, space.decode(np.full((1, space.width), 0.9)))
    return _processes(size, fork)


@contextmanager
def _processes(size: int, fork: bool) -> Iterator[Pool]:
    # Idle threads of linear algebra spin for a while, which would take a core from the workers.
    with Processes(size, fork) as processes, threadpool_limits(1):
        yield Pool(size, processes.run)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    from mgcore.runs.cluster import connect

    with connect(address) as (size, run):
        yield Pool(size, run)
