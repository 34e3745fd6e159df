import json
import re
import subprocess
import sys

import pandas as pd
import pytest
from site_files import clean

import mgcore
from mgcore.cli import main
from mgcore.design import SIZES
from mgcore.dispatch.milp import solver

DESIGN = "wind_mw=32,pv_mw=14,battery_mw=4.5,battery_mwh=2.25,diesel_mw=13.8"
SMALL = ["--set", "search.population=10", "--set", "search.evaluations=100", "--workers", "1"]
RESULTS = {
    *SIZES,
    *("npc", "npc_per_kwh", "lcoe", "emissions_kg_per_kwh", "curtailment_gwh", "ens_mwh"),
    *("battery_life_years", "operating_cost", "lower_bound"),
}


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main([str(argument) for argument in arguments]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def site(tmp_path_factory):
    clean(days=9).to_csv(path := tmp_path_factory.mktemp("site") / "site.csv")
    return ["--site", path, "--set=days.step_minutes=60", "--set=days.count=2"]


def test_help_imports_nothing_heavy():
    code = (
        "import sys, mgcore.cli as c; c.parser(); print({'numpy', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_loads():
    assert [getattr(mgcore, name).__name__ for name in mgcore.__all__] == mgcore.__all__


def test_evaluate_saves_a_schedule_that_balances(run, tmp_path):
    result = run("evaluate", "--design", DESIGN, "--json", "--schedule", tmp_path / "s.csv")
    assert set(result) >= RESULTS and result["time_limit"] is None
    steps = pd.read_csv(tmp_path / "s.csv")
    supply = steps.eval("diesel_mw + wind_mw + pv_mw + discharge_mw - charge_mw - curtailed_mw")
    assert len(steps) == 5 * 288
    assert supply.to_numpy() == pytest.approx(steps["load_mw"].to_numpy())
    curtailed_gwh = steps["weight"] @ steps["curtailed_mw"] / 12e3
    assert result["curtailment_gwh"] == pytest.approx(curtailed_gwh)


def test_evaluate_for_a_year_says_whether_the_design_holds(run, site):
    text = run("evaluate", *site, "--design", "wind_mw=30,diesel_mw=20", "--year")
    assert "does not hold" in text and "perfect foresight" in text and "Worst days" in text
    assert "hours a year" in text and "steps" not in text and text.isascii()


def test_later_adds_plant_after_a_year(run, site):
    command = ["evaluate", "practice", *site, "--set=project.years=6", "--set=diesel.unit_mw=2"]
    command += ["--design=diesel_mw=16", "--later=4:wind_mw=12", "--later=4:diesel_mw=4"]
    result = run(*command, "--later=2:pv_mw=1", "--year", "--json")
    added = [(s["year"], s["wind_mw"], s["pv_mw"], s["diesel_mw"]) for s in result["stages"]]
    assert added == [(2, 0, 1, 0), (4, 12, 0, 4)]
    shares = [year["renewable_share"] for year in result["by_year"]]
    assert 0 == shares[1] < shares[2] == shares[3] < shares[4]
    assert re.search(r"After year 4 +12 MW +- +- +4 MW +31\.2 million", run(*command))


def test_the_method_can_be_chosen_and_its_time_limit_is_in_the_json(run, monkeypatch):
    def slow(program, *arguments):
        found = highs(program, *arguments)
        return found._replace(bound=0.75 * found.bound, timed_out=program.integer.any())

    highs = solver._highs
    monkeypatch.setattr(solver, "_highs", slow)
    hourly = ["--set=days.step_minutes=60", "--set=days.count=1", "--set=solver.name=highs"]
    result = run("evaluate", "--design", DESIGN, "--engine", "milp", *hourly, "--json")
    assert result["engine"] == "milp"
    assert result["time_limit"] == pytest.approx({"solves": 1, "limit_s": 60, "gap": 0.25}, 0.01)


def test_plan_writes_its_files_and_keeps_an_earlier_plan(run, site, tmp_path):
    plan = ["plan", *site, *SMALL, "--out", tmp_path]
    summary = run(*plan, "--json")
    front = pd.read_csv(tmp_path / "front.csv", float_precision="round_trip")
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["evaluations"]) == (1, 100)
    assert set(front) >= RESULTS and summary["chosen"]["npc"] in front["npc"].tolist()
    assert mgcore.Study(**summary["study"]).bounds.diesel_mw > summary["site"]["peak_load_mw"]
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    flows, cases = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("cash_flows", "worst_cases"))
    for name, figures in (("plan", summary["audit"]), ("baseline", summary["baseline"])):
        assert flows[f"{name}_present_value"].sum() == pytest.approx(figures["npc"])
        assert flows[f"{name}_total"][0] == pytest.approx(figures["capital_cost"])
    assert cases["event"].tolist() == ["load_step"]

    assert "The design" in run(*plan) and not (tmp_path / "front.1.csv").exists()
    (tmp_path / "cash_flows.csv").write_text("edited in a spreadsheet")
    run(*plan)
    assert (tmp_path / "cash_flows.1.csv").read_text() == "edited in a spreadsheet"
    assert (tmp_path / "front.1.csv").read_bytes() == (tmp_path / "front.csv").read_bytes()


def test_init_writes_a_study_for_a_real_site_and_notebooks_for_students(run, tmp_path):
    run("init", tmp_path, "--base", "practice", "--student")
    study = mgcore.load_study(tmp_path / "study.yaml")
    assert study.base == "practice" and list(study.changes()) == ["search.choose"]
    assert "# Solution" not in (tmp_path / "notebooks" / "02-frequency.ipynb").read_text("utf-8")


def test_site_reports_and_plots(run, tmp_path):
    summary = run("site", "--json", "--plot", tmp_path / "site.svg")
    assert (summary["steps"], summary["step_minutes"]) == (105_120, 5)
    assert "<svg" in (tmp_path / "site.svg").read_text()
    assert "synthetic" in run("site")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["evaluate", "--design", "wnd_mw=3"], "Did you mean 'wind_mw'"),
        (["evaluate", "--design", "wind_mw=3,5"], "not name=value"),
        (["evaluate", "--design", "wind_mw=3MW"], "Give a number"),
        (["evaluate", "--design", "pv_mw=1,pv_mw=2"], "given twice"),
        (["evaluate", "--design", "pv_mw=1", "--schedule", "."], "--schedule"),
        (["evaluate", "--design", "pv_mw=1", "--schedule", "a", "--report", "./a"], "two files"),
        (["evaluate", "--design", "pv_mw=1", "--later", "wind_mw=3"], "Write 4:wind_mw=12"),
        (["evaluate", "--design", "pv_mw=1", *["--later=4:pv_mw=1"] * 2], "--later 4: pv_mw is"),
        (["evaluate", "--design", "pv_mw=1", "--later", "4:pv_mw=1"], "base: practice"),
        (["evaluate", "--design", "wind_mw=1e308"], "over a million"),
        (["evaluate", "practice", "--design", "pv_mw=1", "--engine", "fast"], "cannot honour"),
        (["site", "--plot", "site.doc"], ".png"),
        (["site", "--site", "missing.csv"], "missing.csv"),
        (["plan", "--set", "search.sed=1"], "search.seed"),
        (["plan", "--workers", "0"], "workers"),
        (["plan", *SMALL, "--set", "bounds.diesel_mw=1"], "bounds.diesel_mw"),
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*arguments, "--json"]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err and err.count("error:") == 1
