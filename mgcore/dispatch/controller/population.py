"""Plants, laid out in lanes for the controller, and its log read back as sums or as a schedule."""

import math
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from mgcore import ageing
from mgcore._util import lanes
from mgcore._util.typing import Array
from mgcore.design import Design
from mgcore.dispatch import prices
from mgcore.dispatch.controller.rule import EVENT, GROUP, Events, Fleet
from mgcore.dispatch.controller.running import SUMS, Data, Flows, Log, Rules, run
from mgcore.frequency.envelope import VAST
from mgcore.frequency.events import Reserve, planned_events
from mgcore.frequency.limits import limits_for
from mgcore.operation import Operation
from mgcore.plant import Plant
from mgcore.scenarios import Scenario
from mgcore.schedule import Schedule
from mgcore.site.series import Days
from mgcore.study import Study
from mgcore.study.events import Event


def operate(study: Study, plants: Plant, scenario: Scenario) -> Operation:
    """Return each plant's year, as sums. No schedule is kept."""
    days, count = scenario.days, len(plants.units)
    sums, life = np.zeros((2, len(SUMS), count)), np.full(count, math.inf)
    for block, _, log in _runs(study, plants, scenario, False):
        sums[..., block] = np.array([_yearly(days, log), log.sums.sum(axis=0)])[..., : len(block)]
        aged = np.flatnonzero(plants.nameplate_mwh[block])
        wanted = slice(len(block)) if len(aged) == len(block) else aged  # a slice copies nothing
        samples, cycling = log.samples.transpose(2, 0, 1), log.cycling.transpose(1, 2, 0)
        use = ageing.Use(samples[wanted], *np.ascontiguousarray(cycling[:, wanted]))
        life[block[aged]] = ageing.lives_years(study, days, use, 2 * study.battery.max_life_years)
    year, steps = (dict(zip(SUMS, each, strict=True)) for each in sums)
    diesel, running = study.diesel, year["units_on"] * plants.unit_mw
    return Operation(
        load_mwh=np.full(count, days.annual_mwh(days.load_mw)),
        diesel_mwh=year["diesel"],
        running_mw_hours=running,
        started_mw=year["starts"] / days.step_hours * plants.unit_mw,
        fuel_litres=diesel.litres_per_mwh * year["diesel"]
        + diesel.no_load_litres_per_mw_hour * running,
        curtailed_mwh=year["curtailed"],
        dumped_mwh=year["dumped"],
        ens_mwh=year["unserved"],
        cell_life_years=life,
        operating_cost=_operating_cost(study, sums[0], plants.unit_mw),
        steps_without_inertia=days.load_mw.size - steps["with_genset"].astype(int),
        insecure_steps=steps["insecure"].astype(int),
        insecure_hours=year["insecure"],
        lower_bound=np.zeros(count),
        shortfall_mwh=np.zeros(count),
    )


def solve(study: Study, design: Design, scenario: Scenario) -> Schedule:
    """Return one design's year, step by step."""
    plants, days, outages = (
        Plant.of_sizes(study, np.array([astuple(design)])),
        scenario.days,
        scenario.outages,
    )
    ((_, fleet, log),) = _runs(study, plants, scenario, True)
    series, nothing = dict(zip(Flows._fields, log.flows, strict=True)), np.zeros(days.load_mw.shape)
    power_mw, units_on, insecure = (
        series.pop(name) for name in ("battery_mw", "units_on", "insecure")
    )
    return Schedule(
        design=design,
        days=days,
        units_on=units_on.astype(np.int64),
        charge_mw=np.maximum(-power_mw, 0.0),
        discharge_mw=np.maximum(power_mw, 0.0),
        **series,
        shed_mw=nothing,
        shortfall_mw=nothing,
        operating_cost=float(_operating_cost(study, _yearly(days, log), fleet.unit_mw)[0]),
        lower_bound=0.0,
        engine="controller",
        chronological=True,
        initial_mwh=float(log.marks[0, 0, 0]),
        insecure=insecure > 0,
        reserve_mwh=float(fleet.low_mwh[0] - fleet.floor_mwh[0]),
        available=outages and outages.available(plants.units, plants.spare_units)[outages.state, 0],
    )


def _yearly(days: Days, log: Log) -> Array:
    """Return each of `SUMS` over the hours of a year. Every lane is added up in the same order."""
    return (log.sums * (days.weight * days.step_hours)[:, None, None]).sum(axis=0)


def _operating_cost(study: Study, yearly: Array, unit_mw: Array) -> Array:
    """Return Eq. 24."""
    year, penalties = dict(zip(SUMS, yearly, strict=True)), study.penalties
    return (
        prices.fuel_per_mwh(study) * year["diesel"]
        + prices.no_load_per_mwh(study) * unit_mw * year["units_on"]
        + penalties.reserve_per_mwh * year["reserve"]
        + penalties.throughput_per_mwh * year["throughput"]
        + penalties.curtailment_per_mwh * year["curtailed"]
    )


def _runs(
    study: Study, plants: Plant, scenario: Scenario, keep_steps: bool
) -> Iterator[tuple[np.ndarray, Fleet, Log]]:
    """Run a block of plants at a time, and yield their places in the population with their log."""
    days, outages = scenario.days, scenario.outages
    table = [event for event in planned_events(study).values() if event.size]
    rules = _rules(study, days, bool(table))
    rows, groups = _arrays(study, rules, table)
    everyone, battery_mw = _fleet(study, plants, days, table)
    load, wind, pv = (
        np.require(each, float, ["C", "W"]) for each in (days.load_mw, days.wind_pu, days.pv_pu)
    )
    if outages is None:
        outage, available = np.zeros(days.load_mw.shape, np.uint32), plants.units[None]
    else:
        outage = np.require(outages.state, np.uint32, ["C", "W"])
        available = outages.available(plants.units, plants.spare_units)
    # A block is as slow as its slowest lane, which is one with little battery for its events.
    order = np.argsort(plants.battery_mw - plants.pv_mw / 8, kind="stable")
    log = _blank_log(study, rules, days, keep_steps)
    notes = *np.zeros((2, len(groups), days.load_mw.shape[1])), lanes.zeros(len(groups))
    data = Data(load, wind, pv, outage, lanes.zeros(len(available)))
    for start in range(0, len(order), lanes.WIDTH):
        block = order[start : start + lanes.WIDTH]
        filled = np.resize(block, lanes.WIDTH)
        fleet = Fleet(*everyone.take(filled, axis=1))
        events = Events(rows, groups, battery_mw.take(filled, axis=3), *notes)
        log.state[:] = 0.0
        data.available[:] = available.take(filled, axis=1)
        run(rules, fleet, events, data, log)
        yield block, fleet, log


def _groups(table: list[Event]) -> dict[tuple[int, int], list[Event]]:
    """Return the events by the gensets and blocks that they take. The whole plant comes first."""
    groups: dict[tuple[int, int], list[Event]] = {(0, 0): []}
    for event in table:
        groups.setdefault((event.units_lost, event.blocks_lost), []).append(event)
    return groups


def _arrays(study: Study, rules: Rules, table: list[Event]) -> tuple[np.ndarray, np.ndarray]:
    """Return an `EVENT` for each event, and a `GROUP` for those with the same survivors."""
    rows: list[tuple[float, ...]] = []
    groups = []
    for (units_lost, blocks_lost), alike in _groups(table).items():
        rest = 1 - blocks_lost / study.battery.blocks
        taper = 1 / (1 + rest * rules.gain_mwh * rules.take_per_mwh)
        each = [(e.mw, e.load_share, e.wind_share, e.pv_share, bool(e.turbine_mw)) for e in alike]
        calm = [row for row in each if not any(row[2:])]
        plain = [row for row in each if row not in calm and np.count_nonzero(row) == 1]
        mixed = [row for row in each if row not in calm + plain]
        places = np.cumsum([len(rows), len(mixed), len(calm)])
        shares = np.max([(0, 0, 0), *(row[2:] for row in plain)], axis=0)
        groups.append((*places, bool(plain), *shares, units_lost, rest, taper))
        rows += mixed + calm
    return np.array(rows, EVENT), np.array(groups, GROUP)


def _rules(study: Study, days: Days, has_events: bool) -> Rules:
    battery, diesel, hours, reserve = (
        study.battery,
        study.diesel,
        days.step_hours,
        Reserve.of(study),
    )
    data_s = 60 * max(days.data_minutes or 0, days.step_minutes)

    def steps(span_hours: float) -> int:
        return math.ceil(span_hours / hours - 1e-9)

    return Rules(
        has_events=has_events,
        min_load=diesel.min_load,
        max_reserve=diesel.max_reserve,
        load_step=study.frequency.load_step,
        up_steps=max(steps(diesel.min_up_hours), 1),
        down_steps=max(steps(diesel.min_down_hours), 1),
        delay_steps=steps(diesel.stop_delay_minutes / 60),
        gain_mwh=hours * battery.charge_efficiency,
        loss_mwh=hours / battery.discharge_efficiency,
        give_per_mwh=1 / max(reserve.drawn_mwh, 1 / VAST),
        take_per_mwh=1 / max(reserve.stored_mwh, 1 / VAST),
        start_per_mwh=1 / max(diesel.start_s / 3600 / battery.discharge_efficiency, 1 / VAST),
        start_share=diesel.start_s / data_s,
        resting=ageing.RESTING_PER_HOUR * hours,
        laps=min(5 + 3000 // days.load_mw.size, 32),
    )


def _fleet(study: Study, plants: Plant, days: Days, table: list[Event]) -> tuple[Array, Array]:
    """Return a row for each field of `Fleet`, and `Events.battery_mw`, with a column a plant."""
    survivors = list(_groups(table))
    limits = limits_for(study, plants, max(blocks for _, blocks in survivors))
    counts, power_mw = np.arange(limits.battery_mw.shape[2]), plants.battery_mw
    battery_mw = np.empty((len(survivors), 2, len(counts), len(power_mw)))
    grid_units, sure_mw = np.zeros(len(power_mw)), np.full(len(power_mw), math.inf)
    sure_headroom_mw = sure_mw
    for k, (units_lost, blocks_lost) in enumerate(survivors):
        battery_mw[k] = limits.battery_mw[:, blocks_lost, (counts - units_lost).clip(0)].T
        rest = 1 - blocks_lost / study.battery.blocks
        forms_grid = study.battery_forms_grid & (rest * power_mw > 0)
        grid_units = np.maximum(grid_units, np.where(forms_grid, 0, units_lost + 1) * bool(table))
        binds = (battery_mw[k] < 2 * rest * power_mw) & (counts[:, None] >= grid_units)
        least_mw = np.where(binds, battery_mw[k], math.inf).min(axis=(0, 1))
        sure_mw = np.minimum(sure_mw, least_mw)
        sure_headroom_mw = np.minimum(sure_headroom_mw, least_mw / (rest or 1))
    fall_mw = -_added_mw(table, days).min()
    unsure = fall_mw + power_mw / study.battery.blocks > sure_mw  # of some surplus
    reserve, (low_mwh, high_mwh) = Reserve.of(study), _working_range(study, plants, days, table)
    fleet = Fleet(
        wind_mw=plants.wind_mw,
        pv_mw=plants.pv_mw,
        turbine_mw=np.minimum(plants.wind_mw, max((e.turbine_mw for e in table), default=0.0)),
        unit_mw=plants.unit_mw,
        units_per_mw=1 / np.maximum(plants.unit_mw, 1 / VAST),
        min_units=plants.min_units,
        grid_units=grid_units,
        battery_mw=power_mw,
        empty_mwh=reserve.empty * plants.capacity_mwh,
        floor_mwh=plants.floor_mwh,
        low_mwh=low_mwh,
        high_mwh=high_mwh,
        full_mwh=reserve.full * plants.capacity_mwh,
        per_nameplate=1 / np.maximum(plants.nameplate_mwh, 1 / VAST),
        kappa_up=limits.kappa[:, 0],
        kappa_down=limits.kappa[:, 1],
        sure_mw=np.where(unsure, -VAST, sure_mw),
        sure_headroom_mw=sure_headroom_mw,
        tiny_mw=1e-12 * (plants.diesel_mw + power_mw),
    )
    return np.array(fleet, float), battery_mw


def _added_mw(table: list[Event], days: Days) -> Array:
    """Return some changes of load, among which are the largest that any event makes each way."""
    ends_mw = np.array([0.0, days.peak_load_mw])
    return np.hstack([0.0, *(e.mw + e.load_share * ends_mw for e in table)])


def _working_range(
    study: Study, plants: Plant, days: Days, table: list[Event]
) -> tuple[Array, Array]:
    """Return the stored energy between which the battery works, outside its two reserves.

    Below is the energy to carry, for as long as a response or a start lasts, all that it could be
    asked for: the peak load and its largest rise. Above is room for the largest loss of load.
    """
    reserve, peak_mw = Reserve.of(study), days.peak_load_mw
    added_mw = _added_mw(table, days)
    start_mwh = (
        study.diesel.start_s / 3600 / study.battery.discharge_efficiency * (plants.units > 0)
    )
    drawn_mwh = np.maximum(max(reserve.drawn_mwh, 1 / VAST) * bool(table), start_mwh)
    most_mw = (peak_mw + max(added_mw)) * (1 + 1e-8)  # lest rounding fail the peak itself
    below_mwh = np.minimum(plants.battery_mw, most_mw) * drawn_mwh
    above_mwh = np.minimum(plants.battery_mw, min(-min(added_mw), peak_mw)) * max(
        reserve.stored_mwh, 1 / VAST
    )
    below_mwh = (reserve.empty * plants.capacity_mwh + below_mwh - plants.floor_mwh).clip(0)
    above_mwh = (plants.ceiling_mwh + above_mwh - reserve.full * plants.capacity_mwh).clip(0)
    # A window that cannot hold both reserves is shared between them.
    window_mwh = plants.ceiling_mwh - plants.floor_mwh
    fits = window_mwh / np.maximum(np.maximum(below_mwh + above_mwh, window_mwh), 1e-300)
    high_mwh = plants.ceiling_mwh - fits * above_mwh
    return np.minimum(plants.floor_mwh + fits * below_mwh, high_mwh), high_mwh


def _blank_log(study: Study, rules: Rules, days: Days, keep_steps: bool) -> Log:
    count, steps = days.load_mw.shape
    past = max(rules.up_steps, rules.down_steps, rules.delay_steps)
    return Log(
        sums=lanes.zeros(count, len(SUMS)),
        cycling=lanes.zeros(count, 3),
        samples=lanes.zeros(count, steps // ageing.stride(study, days) + 1),
        flows=np.empty((len(Flows._fields), count * keep_steps, steps)),
        state=lanes.zeros(2 + 3 * past),
        marks=lanes.zeros(count.bit_length() + 1, 2 + 3 * past),
        history=lanes.zeros(3, past + steps),
    )
