"""What must hold of the controller on any data, tried on seeded random plants and weather."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from mgcore import Design, load_study
from mgcore.ageing import uncapped_life_years
from mgcore.dispatch import check, controller
from mgcore.frequency import contingency
from mgcore.frequency.assessment import planned
from mgcore.frequency.events import planned_events
from mgcore.operation import Operation
from mgcore.plant import Plant
from mgcore.scenarios import Outages, Scenario
from mgcore.site import Days

PRACTICE = load_study("practice")
MILL = {"start": {"mw": 2}, "trip": {"mw": -30}, "storm": {"wind_share": 0.4, "units_lost": 2}}
MILL["squall"] = {"mw": 0.5, "wind_share": 0.15, "pv_share": 0.3}
VARIANTS = [
    PRACTICE.replace(settings)
    for settings in (
        {},
        {"diesel.min_down_hours": 0.5, "diesel.min_up_hours": 2, "battery.blocks": 2},
        {"frequency.extra_events": MILL, "wind.unit_mw": 3, "diesel.start_s": 300},
        {"battery.reserve_s": None, "diesel.stop_delay_minutes": 0, "diesel.min_load": 0.1},
        {"frequency.model": "paper", "diesel.inertia_s": 4, "battery.reserve_s": 900},
        {
            "battery.grid_forming": False,
            "diesel.min_units_on": 1,
            "frequency.battery_response_s": 0.2,
        },
    )
]
SEEDS = range(2 * len(VARIANTS))


def random_case(seed, count=2):
    rng = np.random.default_rng(seed)

    def wander(mean, spread):
        noise = rng.normal(size=count * 288)
        smooth = np.convolve(np.r_[noise[-23:], noise], np.ones(24) / 5, "valid")
        return (mean + spread * smooth).reshape(count, 288)

    weather = wander(0.4, 0.4).clip(0, 1), wander(0.2, 0.4).clip(0, 1), wander(20, 5)
    days = Days(wander(9, 1).clip(1), *weather, np.full(count, 365 / count), 5)
    return VARIANTS[seed % len(VARIANTS)], random_design(rng), days


def random_design(rng):
    power = rng.choice([0, 2, 6, 6, 15]) * rng.uniform(0.7, 1.3)
    wind, pv = 3.0 * rng.integers(9), rng.uniform(0, 25)
    return Design(wind, pv, power, power * rng.uniform(0.5, 3), rng.uniform(9, 20))


def random_outages(seed, count=2):
    """Hourly draws for each of eight gensets, of which a fleet of N has the first N."""
    out = np.random.default_rng(seed).random((24 * count, 8)) < 0.15
    sets_out = np.pad(out.cumsum(axis=1), ((0, 0), (1, 0))).astype(np.int16)
    return Outages(np.arange(288 * count, dtype=np.int32).reshape(count, 288) // 12, sets_out)


def solve(study, design, days, outages=None):
    return controller.solve(study, design, Scenario(days, days, outages=outages))


def operate(study, designs, days, outages=None):
    plants = Plant.of_sizes(study, np.array([astuple(design) for design in designs]))
    return controller.operate(study, plants, Scenario(days, days, outages=outages))


@pytest.mark.parametrize("seed", range(3 * len(VARIANTS)))
def test_a_step_called_secure_is_secure_for_a_minute_and_every_other_rule_holds(seed):
    study, design, days = random_case(seed)
    schedule = solve(study, design, days, random_outages(seed) if seed % 5 > 2 else None)
    faults, names = check(study, schedule), {*planned_events(study), "start"}
    assert [str(fault) for fault in faults if fault.equation not in names] == []
    assert all(schedule.insecure[fault.day, fault.step] for fault in faults)


@pytest.mark.parametrize("seed", SEEDS)
def test_figures_are_the_same_for_data_repeated_or_begun_on_another_day(seed):
    study, design, days = random_case(seed, count=3)
    designs = [design, replace(design, diesel_mw=0), replace(design, battery_mw=9, battery_mwh=400)]
    twice = replace(days.take([0, 1, 2] * 2), weight=np.full(6, 365 / 6))
    once = operate(study, designs, days)
    for other, times in ((twice, 2), (days.take([2, 0, 1]), 1)):
        counts = {n: times * getattr(once, n) for n in ("insecure_steps", "steps_without_inertia")}
        expected = np.array(once._replace(**counts))
        assert np.array(operate(study, designs, other)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_sources_cover_the_load_and_the_batterys_losses(seed):
    study, design, days = random_case(seed)
    for plant in (design, Design(design.wind_mw / 3, 2, 20, 300)):
        schedule = solve(study, plant, days)
        made = schedule.diesel_mw + schedule.wind_mw + schedule.pv_mw - schedule.curtailed_mw
        losses = 0.05 * schedule.charge_mw + (1 / 0.95 - 1) * schedule.discharge_mw
        served = days.load_mw - schedule.unserved_mw
        assert made.sum() == pytest.approx((served + losses).sum(), rel=1e-9)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % len(VARIANTS) != 2])
def test_widening_the_window_never_loses_a_step(seed):
    # Not with the loss of the whole load, which these plants fail at most steps in either case.
    study, design, days = random_case(seed)
    design = replace(design, battery_mw=design.battery_mw + 3, battery_mwh=design.battery_mwh + 4)
    wide = study.replace({"battery.soe_min": 0, "battery.soe_max": 1})
    before, after = (solve(each, design, days) for each in (study, wide))
    assert not (after.insecure & ~before.insecure).any()
    assert not ((after.unserved_mw > 0) & (before.unserved_mw == 0)).any()


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % len(VARIANTS) != 3])
def test_no_event_takes_the_battery_outside_its_window(seed):
    study, design, days = random_case(seed)
    design = replace(design, battery_mw=design.battery_mw + 3, battery_mwh=design.battery_mwh + 4)
    schedule, plant = solve(study, design, days), Plant.of(study, design)
    secure, hours = ~schedule.insecure.ravel(), study.battery.reserve_s / 3600
    assert secure.any()
    for name, event in planned_events(study).items():
        # What the gensets cannot take falls to the blocks that are left, on top of their output.
        case, left = (
            contingency(study, schedule, name),
            1 - event.blocks_lost / study.battery.blocks,
        )
        rest_mw = np.sign(case.imbalance_mw) * (abs(case.imbalance_mw) - case.headroom_mw).clip(0)
        power_mw = (schedule.discharge_mw - schedule.charge_mw).ravel() + rest_mw / left
        drawn_mwh = hours * power_mw * np.where(power_mw > 0, 1 / 0.95, 0.95) * (rest_mw != 0)
        for stored_mwh in (schedule.soe_mwh.ravel(), np.roll(schedule.soe_mwh.ravel(), 1)):
            after_mwh = (stored_mwh - drawn_mwh)[secure]
            assert plant.floor_mwh - 1e-9 <= after_mwh.min()
            assert after_mwh.max() <= plant.ceiling_mwh + 1e-9


@pytest.mark.parametrize("seed", range(len(VARIANTS)))
def test_a_plant_runs_the_same_whatever_its_neighbours_and_with_its_schedule(seed):
    study, _, days = random_case(seed)
    rng, outages = np.random.default_rng(seed), random_outages(seed) if seed % 2 else None
    designs = [Design(), *(random_design(rng) for _ in range(20))]
    together = operate(study, designs, days, outages)
    for k in (0, 1, 7, 20):
        alone = operate(study, [designs[k]], days, outages).at(0)
        assert alone == together.at(k)
        schedule = solve(study, designs[k], days, outages)
        life = uncapped_life_years(study, schedule, 2 * study.battery.max_life_years)
        assert Operation.of(study, schedule, life) == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("cell", ["Nmc622_Gr_DENSO50Ah_Battery", "Nmc111_Gr_Sanyo2Ah_Battery"])
def test_cells_that_are_aged_a_day_at_a_time_last_as_long_in_a_population(cell):
    study = PRACTICE.replace({"battery.cell": cell, "battery.life_method": "simulated"})
    designs, days = [Design(20, 9, 8, mwh, 14) for mwh in (4, 30)], random_case(0)[2]
    alone = [uncapped_life_years(study, solve(study, design, days), 24) for design in designs]
    assert operate(study, designs, days).cell_life_years == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_what_comes_later_in_a_day_leaves_its_start_alone(seed):
    study, design, days = random_case(seed)
    later = (np.arange(576).reshape(2, 288) - 40 - 30 * seed) % 576 < 60
    other = replace(days, load_mw=days.load_mw - later * (days.load_mw < days.peak_load_mw) / 2)
    first, second = (solve(study, design, each).table() for each in (days, other))
    before = slice(40 + 30 * seed)
    assert first[before].to_numpy() == pytest.approx(second[before].to_numpy())
    assert not first.equals(second)


def test_a_plant_that_is_unstable_is_never_called_secure():
    settings = {"diesel.inertia_s": 0.95, "diesel.valve_lag_s": 0.1, "diesel.unit_mw": 2}
    for events in ([], ["load_step"]):
        study = PRACTICE.replace(settings | {"frequency.events": events})
        schedule = solve(study, Design(diesel_mw=50), random_case(0)[2])
        assert schedule.insecure.all() and planned(study, schedule)[1].all()
