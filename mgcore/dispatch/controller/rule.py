"""The controller's decision in one step, for a plant in each lane.

With n gensets of u MW running, S = n u, and the battery at b MW (positive in discharge), the
gensets make g = max(net - b, min_load S) of the net load, and any excess c is curtailed. An event
of E MW that also trips some gensets and a share β of the battery leaves S' MW of gensets, which
were making g' = g S' / S. It is secure if

    E + (g - g') + β b <= min(S' - g', κ S') + min((1 - β) (C - b), λ B')

where C is what the battery can sustain, and κ and λ are the limits of `frequency.limits`. A surplus
is the mirror image. But for λ, each of these is a bound on b, so the secure b form an interval. The
controller takes the fewest gensets that leave one, and within it the most from the battery.
"""

from typing import Any, NamedTuple

import numpy as np

from mgcore._util.kernels import inner_kernel
from mgcore._util.lanes import (
    Lanes,
    Mask,
    ceil,
    in_any,
    least,
    load,
    most,
    smallest,
    spread,
    store,
    where,
)
from mgcore._util.typing import Array

EVENT = np.dtype([(name, "f8") for name in ("mw", "load_share", "wind_share", "pv_share", "trip")])
# The events that leave the same survivors. A plain one takes only wind, PV or a turbine, so the
# largest share of each stands for them all. Rows `first` to `last` of the table are the others that
# take any, and those from there to `end` take none. `rest` is 1 - β. The battery finds `taper` of
# more headroom for a surplus by charging more slowly, and the rest by ending the step less full.
GROUP = np.dtype(
    [(name, "u8") for name in ("first", "last", "end", "has_plain")]
    + [(name, "f8") for name in ("wind_share", "pv_share", "trip", "units_lost", "rest", "taper")]
)


class Fleet(NamedTuple):
    """The constants of each lane's plant.

    An event may take the battery to `empty_mwh` or `full_mwh`. Between `low_mwh` and `high_mwh`
    it holds its reserves, and it goes on down to `floor_mwh` only so that load is served.
    """

    wind_mw: Lanes
    pv_mw: Lanes
    turbine_mw: Lanes
    unit_mw: Lanes
    units_per_mw: Lanes
    min_units: Lanes
    grid_units: Lanes  # the fewest with which something holds the grid up after every event
    battery_mw: Lanes
    empty_mwh: Lanes
    floor_mwh: Lanes
    low_mwh: Lanes
    high_mwh: Lanes
    full_mwh: Lanes
    per_nameplate: Lanes
    kappa_up: Lanes
    kappa_down: Lanes
    sure_mw: Lanes  # λ cannot bind an event up to this size
    sure_headroom_mw: Lanes  # nor any event, while the whole battery's headroom is up to this
    tiny_mw: Lanes  # a power below this is rounding error


class Events(NamedTuple):
    """The planned events. `battery_mw` is λ B' by group, direction, gensets on before it and lane.

    The rest are notes for each group. By step of the day, `rise_mw` is the largest E that takes no
    wind or PV, and `fall_mw` the largest -E. `spare_mw` is this step's (1 - β) C - E, uncurtailed.
    """

    rows: Any
    groups: Any
    battery_mw: Array
    rise_mw: Array
    fall_mw: Array
    spare_mw: Array


class Present(NamedTuple):
    """All that the controller sees: this step's powers, and what the battery can do in it."""

    step: Any
    load_mw: float
    wind_mw: Lanes
    pv_mw: Lanes
    turbine_mw: Lanes
    net_mw: Lanes
    give_mw: Lanes  # negative while its reserve is being put back
    sustained_mw: Lanes  # C, from the least energy that it will have in this step
    room_mw: Lanes  # the charge that it could sustain if it stayed idle
    take_mw: Lanes


class Survey(NamedTuple):
    """What the events ask of a plant in this step, however many gensets run."""

    fewest: Lanes  # with fewer, it lacks the capacity for the load or for some event
    alone_mw: Lanes  # up to this power, the battery can meet any deficit alone
    has_room: Mask  # an idle battery can meet any surplus alone
    is_ample: Mask  # an idle battery can meet every event alone, so capacity is all that counts
    is_doubtful: Mask  # λ may bind


@inner_kernel
def size_load_events(events: Events, load_mw: Array) -> None:
    """Note each group's largest rise and fall of load, at every step of a day."""
    for k, group in enumerate(events.groups):
        rise_mw, fall_mw = events.rise_mw[k], events.fall_mw[k]
        for t in range(len(load_mw)):
            rise_mw[t], fall_mw[t] = 0.0 if group.has_plain else -load_mw[t], 0.0
        for row in range(group.first, group.end):
            mw, load_share = events.rows[row].mw, events.rows[row].load_share
            for t in range(len(load_mw)):
                added_mw = max(mw + load_share * load_mw[t], -load_mw[t])
                rise_mw[t], fall_mw[t] = max(rise_mw[t], added_mw), max(fall_mw[t], -added_mw)


@inner_kernel
def _survey(fleet: Fleet, events: Events, now: Present) -> Survey:
    """Size the events, and bound the count of gensets that they call for."""
    net_mw, alone_mw, room_mw = now.net_mw - fleet.tiny_mw, now.sustained_mw, 0.0
    needed_mw = net_mw - now.give_mw
    for k in range(len(events.groups)):
        group = events.groups[k]
        spare_mw = group.rest * now.sustained_mw - _deficit_mw(events, k, now, None)
        store(events.spare_mw[k], spare_mw)
        if group.units_lost:
            is_short, spare_mw = net_mw > spare_mw, spare_mw - group.units_lost * fleet.unit_mw
            needed_mw = where(is_short, most(needed_mw, net_mw - spare_mw), needed_mw)
        else:
            needed_mw = most(needed_mw, net_mw - spare_mw)
        if events.fall_mw[k, now.step]:
            room_mw = max(room_mw, events.fall_mw[k, now.step] / group.rest)
        alone_mw = least(alone_mw, spare_mw)
    fewest = most(ceil(needed_mw * fleet.units_per_mw), fleet.grid_units)
    has_room = least(now.room_mw, fleet.battery_mw) >= room_mw
    is_doubtful = fleet.battery_mw - alone_mw > fleet.sure_mw
    is_ample = has_room & (least(alone_mw, now.give_mw + fleet.tiny_mw) >= 0) & ~is_doubtful
    return Survey(fewest, alone_mw, has_room, is_ample, is_doubtful)


@inner_kernel
def commit(
    fleet: Fleet, events: Events, now: Present, min_load: float, held: Lanes, limit: Lanes
) -> tuple[Lanes, Lanes, Lanes, Mask]:
    """Return the gensets needed, those that run, the battery's power, and whether all is well.

    `held` gensets may not stop yet. If no count is secure, the battery stops charging, so that wind
    and PV have power in hand. If that fails too, `limit` run and the load comes first.
    """
    asked = _survey(fleet, events, now)
    needed, is_known = least(most(asked.fewest, fleet.min_units), limit), False
    count = where(asked.is_ample, most(needed, held), needed)
    take_mw = now.take_mw
    while True:
        power_mw, good, curtailed = _battery_power(fleet, events, now, asked, min_load, count)
        may_bind = asked.is_doubtful & (fleet.battery_mw + abs(power_mw) > fleet.sure_headroom_mw)
        if in_any(good & may_bind) and not in_any(~good & (count < limit)):
            within = _within_droop(fleet, events, now, min_load, count, power_mw, curtailed)
            good = good & (within | ~may_bind)
        if in_any(~good & (count < limit)):
            # Their governors must at least take what the battery cannot of a rise in load.
            left_mw = events.rise_mw[0, now.step] - now.sustained_mw - now.take_mw - fleet.tiny_mw
            enough = ceil(left_mw * fleet.units_per_mw / most(fleet.kappa_up, 1e-9))
            count = where(good, count, least(most(count + 1, enough), limit))
            continue
        is_stuck = ~good & may_bind & (power_mw < 0) & (now.take_mw > 0)
        if in_any(is_stuck):
            now = Present(*now[:-1], where(is_stuck, 0, now.take_mw))
            continue
        if not is_known:
            needed, is_known = where(asked.is_ample, needed, count), True
        if not in_any(count < held):
            usual_mw = least(now.net_mw - min_load * count * fleet.unit_mw, now.give_mw)
            return needed, count, where(good, power_mw, most(usual_mw, -take_mw)), good
        count = most(count, held)


@inner_kernel
def _battery_power(
    fleet: Fleet, events: Events, now: Present, asked: Survey, min_load: float, units: Lanes
) -> tuple[Lanes, Mask, Lanes]:
    """Return b, whether it serves the load and is secure but for λ, and the share curtailed.

    To leave itself headroom the battery is held back, but no further than to idle.
    """
    running_mw, net_mw = units * fleet.unit_mw, now.net_mw - fleet.tiny_mw
    base_mw, lowest_mw = min_load * running_mw, -now.take_mw
    wanted_mw = most(least(now.net_mw - base_mw, now.give_mw), lowest_mw)
    if in_any((wanted_mw < 0) | ~asked.has_room):
        lowest_mw = _lowest_mw(fleet, events, now, min_load, units)
        wanted_mw = most(wanted_mw, lowest_mw)
    excess_mw = most(wanted_mw + base_mw - now.net_mw, 0)
    power_mw, good, curtailed = least(wanted_mw, now.give_mw), units >= asked.fewest, spread(0)
    tight = asked.is_doubtful | (wanted_mw > asked.alone_mw)
    is_tight = in_any(tight)
    is_curtailed = is_tight and in_any(tight & (excess_mw > 0))
    if is_curtailed:
        curtailed = excess_mw / most(now.wind_mw + now.pv_mw, 1e-300)
    for k in range(len(events.groups) if is_tight else 0):
        group, spare_mw = events.groups[k], load(events.spare_mw[k])
        left = most(units - group.units_lost, 0)
        left_mw = left * fleet.unit_mw
        if is_curtailed:
            spare_mw = group.rest * now.sustained_mw - _deficit_mw(events, k, now, curtailed)
            good = good & ((excess_mw == 0) | (net_mw + excess_mw <= spare_mw + left_mw))
        highest_mw = spare_mw + fleet.kappa_up * left_mw
        if group.units_lost:
            lost, sharing = units - left, most(units, 1)
            loaded_mw = (highest_mw * sharing - lost * now.net_mw) / most(sharing - lost, 1e-9)
            highest_mw = least(highest_mw - min_load * (running_mw - left_mw), loaded_mw)
        power_mw = least(power_mw, most(highest_mw, asked.alone_mw))

    needed_mw = most(most(lowest_mw, least(wanted_mw, 0)) - fleet.tiny_mw, net_mw - running_mw)
    return power_mw, good & (power_mw >= needed_mw), curtailed


@inner_kernel
def _lowest_mw(fleet: Fleet, events: Events, now: Present, min_load: float, units: Lanes) -> Lanes:
    """Return the least b with which every surplus is secure. Charging uses up room as it goes."""
    lowest_mw, can_take_mw = -now.take_mw, least(now.room_mw, fleet.battery_mw)
    for k in range(len(events.groups)):
        group, surplus_mw = events.groups[k], events.fall_mw[k, now.step]
        if surplus_mw or group.rest < 1:
            left_mw = most(units - group.units_lost, 0) * fleet.unit_mw
            loaded = now.net_mw >= surplus_mw  # or else the gensets can shed only their least load
            share = where(loaded, fleet.kappa_down, least(fleet.kappa_down, min_load))
            rest_mw = surplus_mw - share * left_mw
            by_energy_mw = (rest_mw - group.rest * now.room_mw) * group.taper
            lowest_mw = most(lowest_mw, most(rest_mw - group.rest * can_take_mw, by_energy_mw))
    return lowest_mw


@inner_kernel
def _within_droop(
    fleet: Fleet,
    events: Events,
    now: Present,
    min_load: float,
    units: Lanes,
    power_mw: Lanes,
    curtailed: Lanes,
) -> Mask:
    """Return whether the survivors of each event are stable, and λ B' covers the battery's part."""
    each_mw = most((now.net_mw - power_mw) / most(units, 1), min_load * fleet.unit_mw)
    good, fewest, beyond = units >= 0, int(smallest(units)), int(1 - smallest(-units))
    for k in range(len(events.groups)):
        group = events.groups[k]
        up_mw = down_mw = spread(0)
        for count in range(fewest, min(beyond, events.battery_mw.shape[2])):
            up_mw = where(units == count, load(events.battery_mw[k, 0, count]), up_mw)
            down_mw = where(units == count, load(events.battery_mw[k, 1, count]), down_mw)
        deficit_mw, surplus_mw = _deficit_mw(events, k, now, curtailed), events.fall_mw[k, now.step]
        left = most(units - group.units_lost, 0)
        tripped_mw = (units - left) * each_mw + (1 - group.rest) * power_mw
        rise_mw = left * least(fleet.unit_mw - each_mw, fleet.kappa_up * fleet.unit_mw)
        fall_mw = left * least(each_mw, fleet.kappa_down * fleet.unit_mw)
        good = good & (most(deficit_mw + tripped_mw - rise_mw - fleet.tiny_mw, 0) <= up_mw)
        good = good & (most(surplus_mw - tripped_mw - fall_mw - fleet.tiny_mw, 0) <= down_mw)
    return good


@inner_kernel
def _deficit_mw(events: Events, k: int, now: Present, curtailed: Lanes | None) -> Lanes:
    """Return the largest E of group `k`, with this share of the wind and PV curtailed, if any."""
    group, deficit_mw = events.groups[k], spread(events.rise_mw[k, now.step])
    if group.has_plain:
        wind, pv, trip = _shares(group, curtailed)
        deficit_mw = most(most(deficit_mw, now.wind_mw * wind), now.pv_mw * pv)
        deficit_mw = most(deficit_mw, now.turbine_mw * trip)
    for row in range(group.first, group.last):
        event = events.rows[row]
        wind, pv, trip = _shares(event, curtailed)
        added_mw = max(event.mw + event.load_share * now.load_mw, -now.load_mw)
        lost_mw = now.wind_mw * wind + now.pv_mw * pv + now.turbine_mw * trip
        deficit_mw = most(deficit_mw, added_mw + lost_mw)
    return deficit_mw


@inner_kernel
def _shares(lost: Any, curtailed: Lanes | None) -> tuple[Lanes, Lanes, Lanes]:
    """Return the shares of the wind, the PV and a turbine that are lost, less those curtailed."""
    wind, pv, trip = spread(lost.wind_share), spread(lost.pv_share), spread(lost.trip)
    if curtailed is None:
        return wind, pv, trip
    return most(wind - curtailed, 0), most(pv - curtailed, 0), most(trip - curtailed, 0)
