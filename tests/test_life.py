"""The life of a mine, against arithmetic by hand and closed forms."""

import numpy as np
import pytest
from cases import daily_site
from scipy.stats import binom

from mgcore import Design, InputError, Study, audit, evaluate, life, load_study
from mgcore.economics import irr, payback_years
from mgcore.evaluation import score
from mgcore.scenarios import scenario_for

# Gensets with no events, no least load and no upkeep, which burn 250 L/MWh at 1 $/L.
BARE = load_study("practice").replace(
    {
        "days.step_minutes": 60,
        "frequency.events": [],
        "project": {"years": 4, "interest": 0.1, "salvage_share": 0},
        "wind": {"capital_per_kw": 1000, "om_per_kw_year": 0},
        "diesel": {
            **{"unit_mw": 2, "spare_units": 0, "min_load": 0, "min_up_hours": 0, "start_s": 0},
            **{"capital_per_kw": 500, "om_per_kw_year": 0, "fuel_per_litre": 1},
            **{"litres_per_mwh": 250, "no_load_litres_per_mw_hour": 0, "stop_delay_minutes": 0},
        },
    }
)
FLAT = daily_site([0.5] * 7, load=4.0)
FUEL = 4 * 8760 * 250  # litres in a year of FLAT
DISCOUNT = 1.1 ** -np.arange(1.0, 5)
OUTAGES = {"search.max_ens_mwh": 1e6, "search.max_insecure_hours": 8760}


def windy_years(count, seed=0):
    return daily_site(np.random.default_rng(seed).random(365 * count), 4.0, start="2021-01-01")


def test_growth_and_escalation_by_hand():
    study = BARE.replace({"project.load_by_year": [1, 1.25, 1.5], "project.fuel_escalation": 0.05})
    found = evaluate(study, Design(diesel_mw=6), FLAT)
    litres = FUEL * np.array([1, 1.25, 1.5, 1.5])
    assert found.project_years()["fuel_litres"].tolist() == pytest.approx(litres)
    assert found.fuel_litres == pytest.approx(litres.mean())
    assert found.npc == pytest.approx(3e6 + litres * 1.05 ** np.arange(4) @ DISCOUNT)
    assert found.lcoe == pytest.approx(found.npc / (litres / 0.25 @ DISCOUNT))

    grown = evaluate(BARE.replace({"project.load_growth": 0.1}), Design(diesel_mw=6), FLAT)
    assert grown.project_years()["fuel_litres"].tolist() == pytest.approx(
        FUEL * 1.1 ** np.arange(4)
    )


def test_escalation_and_running_upkeep_work_with_an_optimiser():
    prices = {"project.fuel_escalation": 0.02, "diesel.om_per_mwh": 20, "diesel.om_per_mw_hour": 3}
    study, design = Study().replace({"diesel.units": 1}), Design(diesel_mw=10)
    before, after = (evaluate(s, design, FLAT.days()) for s in (study, study.replace(prices)))
    discount = 1.031 ** -np.arange(1.0, 26)
    fuel = 0.85 * before.fuel_litres * (1.02 ** np.arange(25) - 1) @ discount
    assert after.npc - before.npc == pytest.approx(fuel + 8760 * (4 * 20 + 10 * 3) * discount.sum())


def test_a_later_build_has_its_own_replacements_and_salvage():
    study = BARE.replace(
        {"project.years": 10, "project.salvage_share": 0.5, "wind.om_per_kw_year": 10}
    ).replace({"wind.life_years": 4, "diesel.capital_per_kw": 0})
    found = evaluate(study, Design(diesel_mw=4), FLAT, later={3: {"wind_mw": 2}})
    parts = 2000 * 1000 * (470 + 768 + 306) / 2200
    wind = found.costs.table().loc["wind"]
    assert wind["capital"] == pytest.approx(2e6 / 1.1**3)
    assert wind["operation"] == pytest.approx(sum(2e4 / 1.1**year for year in range(4, 11)))
    assert wind["replacement"] == pytest.approx(parts / 1.1**7)  # and none in year 11
    assert wind["salvage"] == pytest.approx(-0.5 * parts * (1 - 2 / 4) ** 3 / 1.1**10)
    assert found.project_years()["fuel_litres"].tolist() == pytest.approx(
        [FUEL] * 3 + [FUEL * 3 / 4] * 7
    )
    assert found.project_years()["renewable_share"].tolist() == pytest.approx([0] * 3 + [0.25] * 7)
    assert found.capital_cost == 0 and found.later[3]["wind_mw"] == 2


def test_the_irr_and_the_payback_by_hand():
    baseline = evaluate(BARE, Design(diesel_mw=4), FLAT).costs
    study = BARE.replace({"wind.capital_per_kw": FUEL / 4 * sum(1.2 ** -np.arange(1.0, 5)) / 2000})
    windy = evaluate(study, Design(wind_mw=2, diesel_mw=4), FLAT).costs
    assert irr(windy, baseline) == pytest.approx(0.2)  # the price is four savings at 20 %
    assert payback_years(windy, baseline, 4) == pytest.approx(sum(1.2 ** -np.arange(1.0, 5)))
    assert irr(baseline, baseline) is None


def test_each_build_of_pv_degrades_from_its_own_date():
    sunny = daily_site([0.0] * 7, load=4.0)
    sunny.table["pv_pu"] = 0.5
    owned = {"existing": {"pv_mw": 1, "age_years": {"pv": 5}}, "pv.degradation_per_year": 0.1}
    found = evaluate(BARE.replace(owned), Design(pv_mw=3, diesel_mw=4), sunny, {2: {"pv_mw": 4}})
    pv_mw = np.array([0.9 ** (5 + k) + 2 * 0.9**k + 4 * (k > 1) * 0.9 ** (k - 2) for k in range(4)])
    assert found.project_years()["diesel_gwh"].tolist() == pytest.approx(8.76 * (4 - pv_mw / 2))


def test_owned_parts_that_are_worn_out_are_paid_for_on_the_first_day():
    owned = {"wind_mw": 2, "diesel_mw": 4, "age_years": {"wind": 3, "diesel": 30}}
    found = evaluate(BARE.replace({"existing": owned}), Design(wind_mw=2, diesel_mw=4), FLAT)
    assert found.capital_cost == pytest.approx(4000 * 500)


@pytest.mark.parametrize("spares", [0, 1])
def test_forced_outages_on_a_flat_load_follow_the_binomial(spares):
    study = BARE.replace(
        {"diesel.forced_outage": 0.2, "diesel.repair_hours": 3, "diesel.spare_units": spares}
        | {"project.years": 20, **OUTAGES}
    )
    found = evaluate(study, Design(diesel_mw=6), daily_site([0.0] * 365, load=5.0))
    up = np.arange(4 + spares)
    expected = 8760 * binom.pmf(up, 3 + spares, 0.8) @ np.maximum(5 - 2 * up, 0)
    years = found.project_years()["ens_mwh"]
    assert years.std() / 20**0.5 < 0.025 * expected
    assert found.ens_mwh == pytest.approx(expected, abs=3 * years.std() / 20**0.5)


def test_gensets_are_serviced_one_at_a_time_and_a_spare_stands_in():
    study, site = BARE.replace({"diesel.service_hours": 400}), daily_site([0.0] * 365, load=5.0)
    assert evaluate(study, Design(diesel_mw=6), site).ens_mwh == pytest.approx(3 * 400, abs=1)
    assert not evaluate(study.replace({"diesel.spare_units": 1}), Design(diesel_mw=6), site).ens_mwh


def test_a_life_of_identical_years_is_the_single_year():
    single, site = load_study("practice", {"days.step_minutes": 60}), windy_years(1)
    design = Design(6, 0, 2, 4, 7)
    # So slight a growth makes each year a run of its own.
    lived = evaluate(single.replace({"project.load_growth": 1e-15}), design, site)
    assert len(lived.scores.years.load_mwh) == 25
    assert lived.as_dict() == pytest.approx(evaluate(single, design, site).as_dict())


def test_a_plan_meets_the_same_draws_in_any_population():
    study = load_study("mine-life", {"days.step_minutes": 60, "project.years": 4})
    scenario, random = scenario_for(study, windy_years(1)), np.random.default_rng(1)
    added = random.integers(0, 3, (5, 2, 5)) * [6, 1, 1, 1, 2.0] + [0, 0, 1, 1, 2]
    added[..., 3], added[4, 1, 4] = 2 * added[..., 2], 40  # one fleet is far larger
    sizes = added.cumsum(axis=1)
    together = score(study, scenario, sizes).rows()
    for plan, row in zip(sizes[:2], together, strict=False):
        assert score(study, scenario, plan[None]).rows() == [pytest.approx(row)]
    later = {3: dict(zip(vars(Design()), added[0, 1], strict=True))}
    alone = evaluate(study, Design(*sizes[0, 0]), scenario.days, later)
    assert alone.as_dict() == pytest.approx(together[0])


def test_real_years_take_turns():
    site, design = windy_years(3), Design(wind_mw=4, diesel_mw=4)
    study = BARE.replace({"project.years": 6, "risk.lives": 3})
    each = 250 * 24 * 4 * (1 - site.table["wind_pu"].to_numpy()[::24].reshape(3, 365)).sum(axis=1)
    found = audit(study, design, site)
    litres = found.project_years()["fuel_litres"].to_numpy().reshape(2, 3)
    assert np.sort(litres) == pytest.approx(np.sort([each, each]))
    assert not found.risk.drawn
    assert found.risk.table()["fuel_litres"].tolist() == pytest.approx([each.mean()] * 3)


def test_years_that_are_run_apart_give_the_same_life_though_some_repeat():
    study = BARE.replace({"project.years": 6, "risk.lives": 1, "project.stages": [3]})
    scenario = scenario_for(study, windy_years(2))
    sizes, asked = np.array([[[2, 0, 0, 0, 4], [4, 0, 1, 2, 4.0]]]), []

    def share(function, years, days):
        asked.extend(function(days, year) for year in years)
        return asked

    assert score(study, scenario, sizes, share=share).rows() == score(study, scenario, sizes).rows()
    assert len(asked) == 6 and sum(map(len, asked)) == 4  # two years of weather at each stage


def test_a_drawn_year_is_whole_weeks_from_near_their_dates_with_smooth_joins():
    day = np.arange(365.0)
    site, study = daily_site(day / 365, load=1 + day), BARE.replace({"risk.lives": 1})
    sizes = np.array([[0, 0, 0, 0, 4.0]])
    first, second, *_ = life.runs(study, scenario_for(study, site), sizes, ())
    days = first.scenario.days
    assert days.load_mw == pytest.approx(1 + 365 * days.wind_pu)  # the series move together
    shift = (days.load_mw[:, 12] - 1 - day + 182) % 365 - 182
    assert abs(shift).max() <= 21 and (shift[:364].reshape(52, 7).std(axis=1) == 0).all()
    assert len(set(shift)) > 15 and (days.load_mw != second.scenario.days.load_mw).any()
    assert abs(np.diff(days.load_mw[30:330].ravel())).max() <= 1 + 42 / 4


def test_fresh_lives_give_the_spread_and_can_fail_a_plan():
    study = BARE.replace({"diesel.forced_outage": 0.02, "risk.lives": 11, **OUTAGES})
    site, design = daily_site([0.0] * 60, load=5.0), Design(diesel_mw=6)
    found = audit(study, design, site)
    lives, spread = found.risk.table()["ens_mwh"], found.as_dict()["risk"]["ens_mwh"]
    assert [spread[p] for p in ("p10", "p50", "p90")] == pytest.approx(np.sort(lives)[[1, 5, 9]])
    own, fresh = found.evaluation.ens_mwh, spread["mean"]
    between = audit(study.replace({"search.max_ens_mwh": (own + fresh) / 2}), design, site)
    assert found.holds and not between.holds and between.serves_load == (own < fresh)
    assert "11 more simulated lives" in between.verdict()


def test_the_verdict_names_the_worst_year_of_the_data():
    load = np.full(3 * 365, 4.0)
    load[400] = 4 + 15 / 24
    site = daily_site(np.zeros(len(load)), load, start="2021-01-01")
    found = audit(BARE.replace({"search.max_ens_mwh": 6}), Design(diesel_mw=4), site)
    assert found.holds and found.evaluation.ens_mwh == pytest.approx(5)
    assert "the worst is year 2022, with 15 MWh" in found.verdict()


def test_an_audit_covers_every_year_and_shows_the_hardest():
    study = BARE.replace({"project.load_by_year": [1, 1.6, 1], "frequency.events": ["load_step"]})
    found = audit(study, Design(diesel_mw=6), FLAT)
    assert found.year == 2 and found.events()["worst_year"].tolist() == [2]
    assert found.project_years()["insecure_hours"].tolist() == pytest.approx([0, 8760, 0, 0])
    assert found.schedule(3).days.peak_load_mw == 4 and not found.holds
    on_load, on_frequency = found.verdict().split("Frequency")
    assert "the worst is year 2" in on_load and "the worst is year 2, with 8,760" in on_frequency
    assert found.as_dict()["hardest_year"] == 2


def test_added_gensets_are_whole_and_of_the_first_days_size():
    study = BARE.replace({"diesel.unit_mw": None, "diesel.units": 4})
    found = audit(study, Design(diesel_mw=4), FLAT, later={2: {"diesel_mw": 2}})
    assert found.as_dict()["stages"][0]["diesel_mw"] == 2 and found.study.diesel.unit_mw == 1
    with pytest.raises(InputError, match="after year 2: diesel_mw is 4.5"):
        evaluate(study, Design(diesel_mw=4), FLAT, later={2: {"diesel_mw": 0.5}})


@pytest.mark.parametrize(
    ("settings", "later", "message"),
    [
        ({"project.stages": [4]}, None, "project.stages, or raise project.years"),
        ({"project.stages": [2, 1]}, None, "in order"),
        ({"project.stages": 2, "diesel.unit_mw": None}, None, "Set diesel.unit_mw"),
        ({"diesel.forced_outage": 0.1}, None, "search.max_ens_mwh and search.max_insecure_hours"),
        ({"project.load_by_year": [1], "project.load_growth": 0.1}, None, "Keep one"),
        ({"project.load_by_year": [1, -1]}, None, "project.load_by_year.1 is -1"),
        ({"diesel.start_s": 3600, "days.step_minutes": 5}, None, "diesel.start_s .* Lower it"),
        ({}, {4: {"wind_mw": 1}}, "years 1 to 3, and not after 4"),
        ({}, {1: {"wind": 1}}, "Did you mean 'wind_mw'"),
        ({}, {1: {"wind_mw": -1}}, "zero or more"),
    ],
)
def test_bad_input_names_the_key_and_the_mend(settings, later, message):
    with pytest.raises(InputError, match=message):
        evaluate(BARE.replace(settings), Design(diesel_mw=4), FLAT, later)
