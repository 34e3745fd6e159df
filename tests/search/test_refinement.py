"""The refinement, against optima that can be worked out by hand or by trying every design."""

from itertools import product

import numpy as np
import pytest
from cases import one_day

from mgcore import Design, Study, evaluate
from mgcore.runs import refine, refine_all
from mgcore.search import scoring
from mgcore.search.descent import Descent, Effort
from mgcore.search.refinement import refinement

QUIETLY = {"workers": 1, "progress": False}
# With no reserve, least load or battery, W MW of wind serves min(W × wind, 10) in each hour.
WINDS = one_day([10.0] * 4, wind=[1, 0.5, 0.25, 0], weight=365 * 6)
PLAIN = Study().replace(
    {"project.interest": 0, "frequency.load_step": 0, "bounds.battery_mw": 0, "bounds.wind_mw": 36}
    | {"diesel": {"min_load": 0, "no_load_litres_per_mw_hour": 0}}
)
DAY = one_day([10, 8, 7, 9], wind=[0, 0.9, 0.5, 0.1], pv=[0, 0.2, 0.6, 0], weight=365 * 6)


def test_the_descent_finds_a_corner_of_two_constraints_with_a_whole_number():
    def outcome(points):
        x, y, z = points.T
        return np.column_stack([np.maximum(1 - x * y, 0) + np.maximum(2.5 - z, 0), x + 4 * y + z])

    def snap(points):
        return np.column_stack([points[:, :2].clip(0), points[:, 2].round()])

    descent = Descent(outcome, snap, np.array([0, 0, 1.0]))
    descent.add(np.array([[0.5, 0.5, 0.0]]))
    best = descent.minimise(lambda rows: rows, Effort(16, 8, 60, 10, (1, 0.3, 0.3)))
    assert descent.points[best] == pytest.approx([2, 0.5, 3], rel=0.02)


def test_a_staged_refinement_crosses_to_a_count_of_turbines_that_needs_other_sizes():
    sizes = {"wind.unit_mw": 6, "diesel.unit_mw": 2, "bounds": {"wind_mw": 18, "battery_mw": 0}}
    study = Study().replace({"base": "practice", "project.stages": [3]} | sizes)
    start = np.array([[6, 0, 0, 0, 10, 6, 15, 0, 0, 10.0]])

    def made_up(function, plans):  # a second turbine pays only with 4 MW less PV, or nearly
        if function is scoring.describe:
            return [{"wind": plans[0, 5], "pv": plans[0, 6]}]
        cost = np.where(
            plans[:, 5] == 12, 99 + 300 * abs(plans[:, 6] - 11), 100 + (plans[:, 6] - 15) ** 2
        )
        cost += 1e4 * ~np.isin(plans[:, 5], [6, 12])
        return np.column_stack([cost, np.zeros((len(plans), 3))])

    found = refinement(study, DAY, made_up, None, starts=start)["figures"]
    assert found == pytest.approx({"wind": 12, "pv": 11}, abs=0.004)


@pytest.mark.parametrize("start", [None, Design(), Design(36, 30, 0, 0, 25)])
def test_the_cheapest_plant_has_wind_up_to_the_last_megawatt_that_pays(start):
    # Up to 20 MW, a megawatt gives 0.19 MW on average and saves 7.0 million of fuel; beyond, 2.3.
    # It costs 3.4 million. The calm hour needs 10 MW of gensets.
    found = refine(PLAIN, start, WINDS, **QUIETLY)
    best = evaluate(PLAIN, Design(wind_mw=20, diesel_mw=10), WINDS).npc
    assert found.meets and best <= found.figures["npc"] <= 1.001 * best
    assert found.figures["npc"] == evaluate(PLAIN, found.design, WINDS).npc


def test_a_range_ends_where_the_cost_is_half_a_per_cent_above_the_least():
    found = refine(PLAIN, None, WINDS, ranges=True, **QUIETLY)
    for wind_mw in found.ranges.loc["wind_mw", ["least", "most"]]:
        npc = evaluate(PLAIN, Design(wind_mw, diesel_mw=10), WINDS).npc
        assert 1.004 < npc / found.figures["npc"] <= 1.0051
    assert not found.ranges.loc["battery_mw"].any()


@pytest.mark.parametrize("base", ["paper", "practice"])
def test_with_steps_and_a_catalogue_it_finds_the_best_of_all_designs(base):
    steps = {"wind_mw": 6, "pv_mw": 5, "battery_mw": 3, "battery_mwh": 4}
    bounds = {"wind_mw": 24, "pv_mw": 10, "battery_mw": 6, "battery_mwh": 8, "diesel_mw": [8, 14]}
    settings = {"size_steps": steps, "bounds": bounds, "diesel.unit_mw": 2}
    study = Study().replace({"base": base} | settings)
    batteries = [(0, 0), *product((3, 6), (4, 8))]
    every = product(range(0, 25, 6), (0, 5, 10), batteries, (8, 10, 12, 14))
    sizes = np.array([(wind, pv, *battery, diesel) for wind, pv, battery, diesel in every], float)
    cost, _, violation = scoring.score(study, DAY, sizes).T
    best = sizes[np.where(violation > 0, np.inf, cost).argmin()]
    assert refine(study, None, DAY, **QUIETLY).design == Design(*best)


def test_a_limit_out_of_reach_gives_the_nearest_design_and_names_the_bound():
    found = refine(PLAIN.replace({"search.min_renewable_share": 0.8}), None, WINDS, **QUIETLY)
    assert found.holds and not found.meets and found.at_bound == ["wind_mw"]
    assert found.figures["renewable_share"] == pytest.approx((10 + 10 + 9) / 40)


def test_a_solver_is_guided_and_its_own_figures_are_returned():
    study = PLAIN.replace({"engine": "milp", "search.min_renewable_share": 0.7})
    found = refine(study, None, WINDS, **QUIETLY)
    assert found.meets and found.figures["engine"] == "milp"
    assert found.design.wind_mw == pytest.approx(32, rel=0.005)  # (10 + 10 + 32 / 4) / 40


def test_it_is_cached_whatever_the_seed_but_not_whatever_the_limit():
    cases = [{}, {"search.seed": 9}, {"search.min_renewable_share": 0.7}]
    first, seeded, limited = (
        refine_all([(PLAIN.replace(case), None)], WINDS, **QUIETLY)[0] for case in cases
    )
    assert first.seconds == seeded.seconds != limited.seconds
