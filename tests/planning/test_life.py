"""Plans that are built in stages, and tested on fresh lives."""

import pytest
from cases import daily_site

from mgcore import Study, audit, evaluate, plan, sweep

QUIETLY = {"workers": 1, "progress": False}
SITE = daily_site([0.8, 0.1, 0.4], load=5)
GENSETS = Study().replace(
    {"base": "practice", "days.step_minutes": 60, "diesel.unit_mw": 2, "baseline.battery": False}
    | {"project.years": 4, "frequency.events": [], "diesel.start_s": 0}
    | {"search": {"population": 16, "evaluations": 32, "choose": "cheapest"}}
    | {"bounds": {"wind_mw": 0, "pv_mw": 0, "battery_mw": 0}}
)
GROWING = {"project.load_by_year": [1, 1, 2.5], "project.stages": [2]}


def test_gensets_are_bought_when_the_load_calls_for_them_in_the_baseline_too():
    result = plan(GENSETS.replace(GROWING), SITE, **QUIETLY)
    summary = result.as_dict()
    # Three sets of 2 MW serve 5 MW, and seven serve 12.5 MW.
    for fields, [stage] in [
        (summary["chosen"], summary["stages"]),
        (base := summary["baseline"], base["stages"]),
    ]:
        assert (fields["diesel_mw"], stage["year"], stage["diesel_mw"]) == (6, 2, 8)
    assert result.front["diesel_mw_after_2"][0] == 8 and len(summary["by_year"]) == 4


def test_a_staged_plan_costs_no_more_than_the_best_built_at_once():
    hybrid = GENSETS.replace({"bounds": {"pv_mw": 0}, "frequency.events": ["unit_trip"]})
    staged, at_once = (
        plan(hybrid.replace(GROWING | {"project.stages": stages}), SITE, **QUIETLY).chosen
        for stages in ([2], [])
    )
    assert staged.npc < at_once.npc and staged.later[2]["diesel_mw"] > 0


def test_a_staged_fuzzy_choice_is_refined_at_no_more_than_its_emissions():
    study = GENSETS.replace(GROWING | {"bounds.wind_mw": 20, "search.choose": "fuzzy"})
    [searched] = sweep([study], SITE, **QUIETLY)
    rough, result = searched.chosen_row, plan(study, SITE, **QUIETLY)
    assert evaluate(study, searched.chosen, SITE, searched.later).npc == pytest.approx(rough["npc"])
    assert result.chosen.emissions_kg_per_kwh <= rough["emissions_kg_per_kwh"]
    assert result.chosen.npc < rough["npc"] and result.audit.holds
    assert pytest.approx(result.chosen.npc) in result.front["npc"].tolist()


def test_a_plan_that_is_tuned_to_its_draws_is_strengthened_for_any_number_of_workers(
    monkeypatch, tmp_path
):
    outages = {"diesel.forced_outage": 0.05, "diesel.repair_hours": 200, "diesel.spare_units": 0}
    limits = {"search.max_ens_mwh": 50, "search.max_insecure_hours": 100}
    study, found = GENSETS.replace(outages | limits | {"risk.lives": 12}), []
    for workers in (1, 2):
        monkeypatch.setenv("MGCORE_CACHE", str(tmp_path / str(workers)))
        found.append(plan(study, SITE, workers=workers, progress=False))
    result, again = found
    weak = plan(study.replace({"risk.lives": 0}), SITE, **QUIETLY).chosen.design
    assert not audit(study, weak, SITE).holds
    assert result.audit.holds and result.chosen.design.diesel_mw > weak.diesel_mw
    assert result.front["npc"][0] == pytest.approx(result.chosen.npc)
    assert result.audit.risk.table().equals(audit(study, result.chosen.design, SITE).risk.table())
    assert result.front.equals(again.front) and result.baseline.audit.holds
    assert result.audit.as_dict() == again.audit.as_dict()
