"""What each command does. Each imports what it needs, so that bad input fails at once."""

import json
import logging
import math
from argparse import Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

from mgcore.cli import files
from mgcore.cli.arguments import parser
from mgcore.design import SIZES, Design
from mgcore.errors import InputError, suggest
from mgcore.study import Study, load_study
from mgcore.study.support import refuse_unsupported

if TYPE_CHECKING:
    from mgcore.site import Site

log = logging.getLogger("mgcore")


class Answer(NamedTuple):
    """A command's result, for programs and for people."""

    values: dict[str, Any]
    text: str

    def render(self, as_json: bool) -> str:
        return json.dumps(plain(self.values), indent=2) if as_json else self.text


def plain(value: Any, place: str = "") -> Any:
    """Return `value` in JSON's own types. A number that JSON lacks is None, with a warning."""
    if isinstance(value, dict):
        return {str(key): plain(each, f"{place}.{key}") for key, each in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [plain(each, place) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        log.warning("%s is %s, which JSON lacks, and is given as null.", place[1:], value)
        return None
    return value


def book(options: Namespace) -> Answer:
    from mgcore.book.build import build

    names = ["study", "settings", "site", "profile", "out", "workers", "scheduler", "repository"]
    html = build(**{name: getattr(options, name) for name in names}, parser=parser())
    values = {"html": str(html), "profile": options.profile}
    return Answer(values, f"The book is at {html / 'index.html'}")


def plan(options: Namespace) -> Answer:
    study = _study(options)
    for name in files.PLAN_FILES:
        files.check(options.out / name, "--out")
    site = _site(study)
    from mgcore import planning
    from mgcore.cli import terminal
    from mgcore.dispatch import time_limits
    from mgcore.report.summary import Summary

    how = {name: getattr(options, name) for name in ("secure_year", "workers", "scheduler")}
    with time_limits.together() as stops:
        result = planning.plan(study, site, **how)
        values = plain(result.as_dict() | {"time_limit": time_limits.summary(stops)})
    summary = Summary(result.audit.evaluation, values["audit"], result.baseline)
    files.save_plan(result, values, summary, options.out)
    where = f"The results are in {options.out}. Start with {options.out / 'report.html'}"
    return Answer(values, f"{terminal.plan(summary, values)}\n\n{where}")


def evaluate(options: Namespace) -> Answer:
    design, later = Design(**parse_sizes(options.design, "--design")), parse_later(options.later)
    study = _study(options)
    _check_totals(study, design)
    for option in ("schedule", "report"):
        if path := getattr(options, option):
            files.check(path, f"--{option}")
    if (
        options.schedule
        and options.report
        and options.schedule.resolve() == options.report.resolve()
    ):
        raise InputError(f"--schedule and --report are both {options.report}. Name two files.")
    site = _site(study)
    from mgcore import ageing, evaluation, life, year
    from mgcore.cli import terminal
    from mgcore.dispatch import time_limits
    from mgcore.report.summary import Summary

    contents = {}
    with time_limits.together() as stops:
        if options.year or options.report:
            audit = year.audit(study, design, site, later)
        if options.year:
            result, values = audit.evaluation, audit.as_dict()
            text = terminal.audit(Summary(result, values), site.name)
        else:
            result = evaluation.evaluate(study, design, site, later)
            values = result.as_dict() | {"npc_parts": result.npc_parts}
            drawn = life.draws_years(study, site.every_day(study.days.step_minutes))
            text = terminal.evaluation(Summary(result, values), site.name, drawn)
        if options.report:
            from mgcore.report.page import design_report

            contents[options.report] = design_report(audit, site).encode()
            text += f"\n\nThe report, on the whole data set, is at {options.report}"
    if warning := ageing.beyond_tests(study, result.schedule):
        log.warning("%s", warning)
    if options.schedule:
        contents[options.schedule] = result.schedule.table().to_csv(index=False).encode()
    files.save(contents)
    return Answer(values | {"time_limit": time_limits.summary(stops)}, text)


def site(options: Namespace) -> Answer:
    from mgcore.cli import terminal
    from mgcore.io import read_site

    if options.plot:
        files.check(options.plot, "--plot", (".png", ".svg", ".pdf"))
    found = read_site(load_study(options.study, options.settings, options.site))
    if options.plot:
        from mgcore.plots.site import overview

        files.save({options.plot: files.picture(overview(found), options.plot.suffix)})
    return Answer(found.summary(), terminal.site(found.summary()))


def init(options: Namespace) -> Answer:
    from mgcore.book.sources import init

    path = init(options.folder, options.base, options.student)
    return Answer({}, f"Wrote {path} and the notebooks. Edit it, then run: mgcore site {path}")


def fetch(options: Namespace) -> Answer:
    from mgcore.io.fetch import fetch

    return Answer({}, f"The file is at {fetch()}. Now run: mgcore plan authors-weather")


def parse_sizes(text: str, option: str) -> dict[str, float]:
    """Read ``wind_mw=32,pv_mw=14``."""
    sizes: dict[str, float] = {}
    for part in text.split(","):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{option}: '{part}' is not name=value. Write wind_mw=32,pv_mw=14.5.")
        if name not in SIZES:
            raise InputError(f"{option}: unknown size '{name}'. {suggest(name, SIZES)}")
        if name in sizes:
            raise InputError(f"{option}: {name} is given twice. Keep one.")
        try:
            sizes[name] = float(value)
        except ValueError:
            raise InputError(f"{option}: {name} is '{value}'. Give a number, no unit.") from None
    return sizes


def parse_later(texts: list[str]) -> dict[int, dict[str, float]]:
    """Read each ``4:wind_mw=12,diesel_mw=4``. Several may name one year, but not one size in it."""
    years: dict[int, list[str]] = {}
    for text in texts:
        year, colon, sizes = text.partition(":")
        if not colon or not year.strip().isdecimal():
            raise InputError(
                f"--later: '{text}' does not begin with a year of the project. Write 4:wind_mw=12."
            )
        years.setdefault(int(year), []).append(sizes)
    return {year: parse_sizes(",".join(each), f"--later {year}") for year, each in years.items()}


def _check_totals(study: Study, design: Design) -> None:
    for size in SIZES:
        if (given := getattr(design, size)) < (owned := getattr(study.existing, size)):
            raise InputError(
                f"--design: {size} is {given:g}, below existing.{size} ({owned:g}). "
                "Give the total, with what is already owned."
            )


def _study(options: Namespace) -> Study:
    """Load the study, and refuse at once what its method cannot run."""
    study = load_study(options.study, options.settings, options.site)
    if engine := getattr(options, "engine", None):
        study = study.replace({"engine": engine})
    refuse_unsupported(study)
    if study.diesel.step_test:
        from mgcore.frequency import governor

        governor.of(study)
    return study


def _site(study: Study) -> "Site":
    from mgcore.io import read_site

    found = read_site(study)
    for note in (*found.repairs, *found.warnings):
        log.warning("%s", note)
    return found
