"""Whole searches and whole years: their time, and how it grows."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import in_fresh_process, tiled_site
from mgcore import load_study
from mgcore.book.experiments import experiment
from mgcore.design import Design
from mgcore.evaluation import evaluate
from mgcore.planning.fronts import Candidate, tested
from mgcore.runs import sweep
from mgcore.scenarios import scenario_for
from mgcore.study import Study
from mgcore.year import audit

HYBRID = Design(32, 14, 4.5, 2.25, 13.8)  # the paper's Table 4


def _seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median time of some work, each time from an empty cache."""
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["MGCORE_CACHE"] = cache
            began = time.perf_counter()
            work()
            times.append(time.perf_counter() - began)
    return float(np.median(times))


def _command(*arguments: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mgcore", *arguments]
        return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout


def _search(settings: dict[str, int], workers: int) -> float:
    study = Study().replace(settings)
    days = scenario_for(study).days
    evaluate(study, HYBRID, days)  # imports and kernels are not part of the time
    return _seconds(partial(sweep, [study], days, workers=workers, progress=False))


def _audit(years: int) -> float:
    audit(Study(), HYBRID)
    return _seconds(partial(audit, Study(), HYBRID, tiled_site(years)), repeats=3)


def _practice_front() -> tuple[float, float]:
    """Return the seconds of a full-size front on two workers, and a worker's peak memory in MB."""
    study = load_study("practice")
    days = scenario_for(study).days
    evaluate(study, HYBRID, days)
    return _seconds(partial(sweep, [study], days, workers=2, progress=False)), _largest_child_mb()


def _largest_child_mb() -> float:
    unit = 1e3 if sys.platform == "linux" else 1e6
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit


def _plan_life(seed: int) -> dict[str, float]:
    """Return the time of the whole command, its largest process's memory, and the cost."""
    line, printed = f"plan mine-life --workers 2 --json --set search.seed={seed}", []
    seconds = _seconds(lambda: printed.append(_command(*line.split())))
    npc = json.loads(printed[0])["chosen"]["npc"]
    return {"Seconds": seconds, "Largest process (MB)": _largest_child_mb(), "NPC": npc / 1e6}


def _life(years: int, lives: int) -> float:
    """Return the seconds of a short search with no lives, or else of a plan's test on them."""
    settings = {"project.years": years, "project.stages": [2, 4], "risk.lives": lives or 1}
    study = load_study("mine-life", settings | {"search.population": 48, "search.evaluations": 192})
    days = scenario_for(study).days
    evaluate(load_study("practice"), HYBRID, days)
    if lives:
        plan = Candidate(np.tile([18.0, 12, 8, 20, 24], 3))
        return _seconds(partial(tested, study, days, plan, workers=1))
    return _seconds(partial(sweep, [study], days, workers=2, progress=False))


def life() -> str:
    _life(6, 1)  # kernels are not part of the time
    plans = pd.DataFrame({f"Seed {k}": in_fresh_process(_plan_life, k)[0] for k in (1, 2, 3)}).T
    table = _tenfold(
        {
            "Search: 6 and 60 years": [(_life, 6, 0), (_life, 60, 0)],
            "Test: 6 and 60 lives of 6 years": [(_life, 6, 6), (_life, 6, 60)],
        }
    )
    return (
        f"`mgcore plan mine-life` on two workers, with the NPC in millions:\n\n"
        f"{plans.to_markdown(floatfmt=('', '.0f', '.0f', '.2f'))}\n\n"
        f"The costs are within {plans['NPC'].max() / plans['NPC'].min() - 1:.2%}.\n\n{table}"
    )


def front() -> str:
    # The runs alternate, so that a drift in the machine's speed does not decide the ratio.
    one, two = np.array([[_search({}, workers) for workers in (1, 2)] for _ in range(5)]).T
    rows = {"Front, one worker": one, "Front, two workers": two, "One ÷ two": one / two}
    rows = {name: np.median(values) for name, values in rows.items()}
    (rows["Front, practice"], worker_mb), main_mb = in_fresh_process(_practice_front)
    for line in ("--help", "plan", "plan --secure-year", "plan practice"):
        rows[f"mgcore {line}"] = _seconds(
            partial(_command, *line.split()), 5 if "-h" in line else 1
        )
    return (
        f"{pd.Series(rows, name='Seconds').to_markdown(floatfmt='.3g')}\n\n"
        f"The practice front peaks at {main_mb:.0f} MB, and {worker_mb:.0f} MB in a worker."
    )


def scaling() -> str:
    pairs = {
        "Front: 5 and 50 days": [(_search, {"days.count": n}, 2) for n in (5, 50)],
        "Front: 10,000 and 100,000 evaluations": [
            (_search, {"search.evaluations": n}, 2) for n in (10_000, 100_000)
        ],
        "Audit: 1 and 10 years": [(_audit, 1), (_audit, 10)],
    }
    return _tenfold(pairs)


def _tenfold(pairs: dict[str, Any]) -> str:
    """Return the time and the peak memory of each pair of calls, of which one is ten times more."""
    rows = {}
    for name, calls in pairs.items():
        (small, small_mb), (large, large_mb) = (in_fresh_process(*call) for call in calls)
        rows[name] = [small, large, large / small, small_mb, large_mb]
    columns = ["Base (s)", "Tenfold (s)", "Ratio", "Base (MB)", "Tenfold (MB)"]
    return pd.DataFrame(rows, columns).T.to_markdown(floatfmt=".3g")


def table8() -> str:
    studies = list(experiment("algorithms", Study(), "paper").studies.values())
    seconds = _seconds(partial(sweep, studies, workers=2, progress=False))
    evaluations = sum(study.search.evaluations for study in studies)
    return f"{len(studies)} searches, {evaluations:,} evaluations: {seconds:.0f} s on two workers."
