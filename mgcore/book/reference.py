"""Reference pages that are generated from the code that runs."""

import argparse
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import pandas as pd
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

import mgcore
from mgcore.book.markup import escape, pipe_table
from mgcore.site.series import Site
from mgcore.study import Study, load_study
from mgcore.study.fields import SOURCES
from mgcore.study.sources import Layout
from mgcore.study.validation import walk

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def write_reference(
    folder: Path,
    study: Study,
    site: Site,
    shown: dict[str, Any],
    parser: argparse.ArgumentParser | None,
) -> None:
    """Fill each ``<!-- name -->`` in the staged pages in `folder`."""
    parts = {
        "parameters.md": {"build": _this_build(study, site, shown), "groups": parameters(study)},
        "cli.md": {"commands": commands(parser) if parser else "Run `mgcore --help` to see them."},
    }
    for name, fills in parts.items():
        text = (folder / name).read_text(encoding="utf-8")
        for mark, fill in fills.items():
            text = text.replace(f"<!-- {mark} -->", fill)
        (folder / name).write_text(text, encoding="utf-8")


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each parameter of a dumped study under its dotted key, with files by name alone."""
    for name, value in values.items():
        if isinstance(value, dict) and name != "battery_cost_cuts":
            yield from flatten(value, f"{prefix}{name}.")
        elif name == "file" and isinstance(value, list):
            yield prefix + name, [Path(each).name for each in value]
        else:
            yield prefix + name, Path(value).name if name == "file" and value else value


def shown_parameters(name: str | Path, study: Study, profile: str) -> dict[str, Any]:
    """Return notebook parameters that give `study` again, in a folder with its site's files."""
    start = "paper" if Path(name).is_file() else str(name)
    given, preset = (
        dict(flatten(each.model_dump(mode="json", exclude_unset=True)))
        for each in (study, load_study(start))
    )
    settings = {k: value for k, value in given.items() if k not in preset or preset[k] != value}
    site = settings.pop("site.file", None)
    return {"study": start, "site": site, "settings": settings, "profile": profile}


def _this_build(study: Study, site: Site, shown: dict[str, Any]) -> str:
    count = len(_changes(study))
    key = "; ".join(f"**{letter}**, {meaning}" for letter, meaning in SOURCES.items())
    return (
        f"This build used mgcore {mgcore.__version__}, the `{shown['profile']}` profile and the "
        f"site “{escape(site.name)}”. It changes {count or 'none'} of the defaults below.\n\n"
        f"A letter gives each default's source: {key}."
    )


def _changes(study: Study) -> dict[str, Any]:
    defaults = dict(flatten(Study().model_dump(mode="json")))
    values = flatten(study.model_dump(mode="json"))  # with what its base sets
    return {key: value for key, value in values if value != defaults.get(key)}


def parameters(study: Study) -> str:
    """Return a table for each group of parameters, with the values that `study` changes."""
    changes, groups, below = _changes(study), dict[str, list[dict[str, str]]](), dict[str, str]()
    for key, field in sorted(walk(Study), key=lambda item: item[0].startswith("site.")):
        group, _, name = key.rpartition(".")
        repeated = group.startswith("site.") and name in Layout.model_fields and key not in changes
        if isinstance(notes := field.json_schema_extra, dict) and not repeated:
            default = _value(field.get_default(call_default_factory=True))
            changed = f"<br>**This build: {_value(changes[key])}**" if key in changes else ""
            row = {
                "Key and meaning": f"`{name}`<br>{escape(field.description)}",
                "Default": default + changed,
                "Unit": escape(notes["unit"]),
                "Range": _range(field),
                "Source": str(notes["source"]),
            }
            if len(row["Range"]) > 100:  # too many choices for a cell
                below[group] = f"\n\n`{name}` is one of {row['Range']}."
                row["Range"] = "see below"
            groups.setdefault(group, []).append(row)
    tables = {g: pipe_table(pd.DataFrame(rows), markdown=True) for g, rows in groups.items()}
    return "\n\n".join(
        f"## {f'`{group}`' if group else 'Top level'}\n\n:::{{div}} parameters\n{table}\n:::"
        + below.get(group, "")
        for group, table in tables.items()
    )


def _value(value: Any) -> str:
    if value is PydanticUndefined:
        return "required"
    if value is None:
        return "not set"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str):
        return escape(value)
    return escape(json.dumps(value, ensure_ascii=False).replace('"', ""))  # as YAML takes it


def _range(field: FieldInfo) -> str:
    kinds = [k for k in (field.annotation, *get_args(field.annotation)) if get_origin(k) is Literal]
    limits = [
        f"{sign}\N{NO-BREAK SPACE}{getattr(limit, name):,.12g}"
        for limit in field.metadata
        for name, sign in _SIGNS.items()
        if hasattr(limit, name)
    ]
    return ", ".join([f"`{choice}`" for kind in kinds for choice in get_args(kind)] + limits)


def commands(root: argparse.ArgumentParser) -> str:
    """Return each command's usage and options, from the parser itself."""
    [choice] = [a for a in root._actions if isinstance(a, argparse._SubParsersAction)]
    summaries = {action.dest: action.help for action in choice._choices_actions}
    sections = []
    for name, command in choice.choices.items():
        formatter = argparse.HelpFormatter(f"mgcore {name}", width=80)
        formatter.add_usage(None, command._actions, command._mutually_exclusive_groups, prefix="")
        options = "\n\n".join(
            f"`{formatter._format_action_invocation(a)}`\n: {escape(formatter._expand_help(a))}"
            for a in command._actions
            if a.help and a.help != argparse.SUPPRESS and a.dest != "help"
        )
        summary = str(command.description or summaries[name]).rstrip(".")
        sections.append(
            f"## `mgcore {name}`\n\n{escape(summary[0].upper() + summary[1:])}.\n\n"
            f"```text\n{formatter.format_help()}```\n\n{options}"
        )
    return "\n\n".join(sections)
