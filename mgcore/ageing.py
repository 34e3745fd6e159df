"""Battery life from BLAST-Lite (Eq. 15 and 16).

BLAST-Lite turns a day of use into the rates of a few fade laws, then takes one Euler step along
each. A year of such steps costs far more than a dispatch. Here the cell's own code gives the rates
for each distinct day, each law is followed exactly over that day's share of the year, and the
cell's own code turns the result into capacity. The state of charge, and so the count of cycles, is
a share of the nameplate.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mgcore._util.kernels import kernel
from mgcore._util.typing import Array
from mgcore.schedule import Schedule
from mgcore.site.series import DAYS_PER_YEAR, Days
from mgcore.study import Study

HORIZON_YEARS = 100.0  # a life beyond this is reported as this
PERIOD_YEARS = 0.25  # a simulated life is followed in periods this long
SAMPLE_MINUTES = 30  # a day's mean rates are taken from samples this far apart
RECORD_SAMPLE_MINUTES = 60  # the same for a method that runs every day, over which they average out
MOST_SAMPLES = 160_000  # are aged at once, so that they stay in the processor's cache
RESTING_PER_HOUR = 0.01  # BLAST-Lite counts under C/100 as rest
TURNS_PER_YEAR = 120  # the days take turns, so that each kind is spread through the year
TYPICAL_HEALTH = 0.97  # first guess at the mean capacity over the first year
RECORD_HEALTH = 0.98  # the same for a method that runs every day
HEALTH_TOLERANCE = 0.02  # the rates are found again when the mean capacity is further off

# These cells' code branches on a day's values. The others' takes all the days in one call.
ONE_DAY_AT_A_TIME = (
    "Lfp_Gr_SonyMurata3Ah_Battery",
    "NCA_GrSi_SonyMurata2p5Ah_Battery",
    "Nmc111_Gr_Sanyo2Ah_Battery",
)

# Every law is loss = scale * shape((rate * x) ** power), where x is time or throughput and the
# shape is either nothing or the sigmoid tanh(z / 2). `dose` is rate * x for one day.
LAW = np.dtype([("dose", "f8"), ("power", "f8"), ("scale", "f8"), ("sigmoid", "?")], align=True)


class Use(NamedTuple):
    """What ages some batteries, by battery and day, in shares of the nameplate.

    `samples` has the state of charge at every `stride` steps from midnight to midnight. `moves` is
    the sum of its changes, `moved` that of those beyond rest, and `depth` its range.
    """

    samples: Array
    moves: Array
    moved: Array
    depth: Array

    @classmethod
    def of(cls, study: Study, schedule: Schedule) -> "Use":
        """Return the use of one schedule's battery."""
        stored_mwh = np.column_stack((schedule.midnight_mwh, schedule.soe_mwh))
        soc, days = (stored_mwh / schedule.design.battery_mwh).clip(0, 1)[None], schedule.days
        moves = np.abs(np.diff(soc))
        moved = moves * (moves >= RESTING_PER_HOUR * days.step_hours)
        moved[..., [0, -1]] /= 2
        return cls(soc[..., :: stride(study, days)], moves.sum(2), moved.sum(2), np.ptp(soc, 2))


def stride(study: Study, days: Days) -> int:
    """Return the steps between samples. A cell that works out its own stresses takes every one."""
    if _recording(study.battery.cell).has_own_stressors:
        return 1
    minutes = RECORD_SAMPLE_MINUTES if study.method.whole_record else SAMPLE_MINUTES
    return math.gcd(days.load_mw.shape[1], max(minutes // days.step_minutes, 1))


def battery_life_years(study: Study, schedule: Schedule) -> float | None:
    """Return the life of the cells, at most the study's longest life; None without a battery."""
    return uncapped_life_years(study, schedule, study.battery.max_life_years)


def uncapped_life_years(
    study: Study, schedule: Schedule, longest: float = HORIZON_YEARS
) -> float | None:
    """Return the life that fade alone gives, up to `longest`; None without a battery."""
    if not schedule.design.battery_mwh:
        return None
    use = Use.of(study, schedule)
    return float(lives_years(study, schedule.days, use, longest, schedule.chronological)[0])


def capacity_by_year(study: Study, schedule: Schedule, years: int, per_year: int = 1) -> Array:
    """Return the share of its capacity that the battery has, from new, `per_year` times a year."""
    if not schedule.design.battery_mwh:
        return np.full(years * per_year + 1, np.nan)
    use = Use.of(study, schedule)
    capacities = _capacities(study, schedule.days, use, 1 / per_year, schedule.chronological)
    return np.hstack([1.0, *islice(capacities, years * per_year)])


def beyond_tests(study: Study, schedule: Schedule) -> str | None:
    """Return a warning if the cell cycles faster, colder or hotter than its model's tests went."""
    if not schedule.design.battery_mwh:
        return None
    tested = _recording(study.battery.cell)().experimental_range
    found = []
    for name in ("charge", "discharge"):
        rate = getattr(schedule, f"{name}_mw").max() / schedule.design.battery_mwh
        if round(rate, 2) > (most := tested[f"max_rate_{name}"]):
            found.append(f"{name}s at up to {rate:.2f}C (tested to {most:g}C)")
    celsius = schedule.days.temperature_c[schedule.charge_mw + schedule.discharge_mw > 0]
    low, high = tested["cycling_temperature"]
    if len(celsius) and not low <= round(celsius.min()) <= round(celsius.max()) <= high:
        span = f"{celsius.min():.0f} to {celsius.max():.0f} °C"
        found.append(f"cycles at {span} (tested from {low:g} to {high:g} °C)")
    if not found:
        return None
    return (
        f"The battery {' and '.join(found)}. That is outside the tests behind the ageing model of "
        f"{study.battery.cell}, so its life is an extrapolation. Choose another battery.cell, or "
        "lower battery.c_rate_max if the rate is the cause."
    )


def lives_years(study: Study, days: Days, use: Use, longest: float, in_order: bool = True) -> Array:
    """Extend to the end of life each first year's fade, or that of the period which reaches it."""
    end, simulated = study.battery.end_of_life, study.battery.life_method == "simulated"
    period = PERIOD_YEARS if simulated else 1.0
    age, before, lives = 0.0, np.ones(len(use.moves)), np.full(len(use.moves), np.nan)
    capacities = _capacities(study, days, use, period, in_order)
    while np.isnan(lives).any():
        after = next(capacities)
        ends = np.isnan(lives) & ((after <= end) | (not simulated or age + period >= longest))
        fade = np.maximum(before - after, 1e-300)
        lives[ends] = np.minimum(age + period * (before - end) / fade, longest)[ends]
        age, before = age + period, after
    return lives


def _capacities(
    study: Study, days: Days, use: Use, period_years: float, in_order: bool
) -> Iterator[Array]:
    """Yield each battery's capacity at the end of each period, as a share of the new cell's.

    A faded cell moves less charge in the same swing, so a period's rates depend on its mean
    capacity, or health. That is found by iteration.
    """
    cell, count = _recording(study.battery.cell)(), len(use.moves)
    losses = np.tile([float(cell.states[name][-1]) for name in cell.loss_names], (count, 1))
    row_days = days.load_mw.shape[1] * days.step_hours / 24
    repeats = days.weight * (DAYS_PER_YEAR * period_years / row_days / days.weight.sum())
    rounds = max(int(TURNS_PER_YEAR * period_years) // len(repeats), 1)
    every, coarse = stride(study, days), study.method.whole_record
    midnight_c = np.roll(days.temperature_c[:, -1], int(in_order))
    celsius = np.vstack((midnight_c, days.temperature_c.T[every - 1 :: every])).copy("C").T
    seconds = np.arange(celsius.shape[1]) * (60.0 * every * days.step_minutes)

    health, before = np.full(count, RECORD_HEALTH if coarse else TYPICAL_HEALTH), np.ones(count)
    laws = _laws(cell, use, seconds, celsius, health, coarse)
    while True:
        aged, after, rows = losses.copy(), before.copy(), np.arange(count)
        for _ in range(6):
            for row in rows:
                aged[row] = _follow(losses[row], laws[row], repeats / rounds, rounds)
                after[row] = cell.capacity(aged[row])
            # Fade is steepest when the cell is new, so the first mean is nearer its end.
            mean = before - (before - after) * np.where(before == 1, 2 / 3, 1 / 2)
            if not len(rows := np.flatnonzero(np.abs(mean - health) > HEALTH_TOLERANCE)):
                break
            health[rows], some = mean[rows], Use(*(part[rows] for part in use))
            laws[rows] = _laws(cell, some, seconds, celsius, health[rows], coarse)
        yield after
        losses, before = aged, after


def _laws(cell: Any, use: Use, seconds: Array, celsius: Array, health: Array, coarse: bool) -> Any:
    """Return a `LAW` for each battery, day and state of capacity."""
    if len(health) > (most := max(MOST_SAMPLES // celsius.size, 1)):
        parts = (slice(start, start + most) for start in range(0, len(health), most))
        some = ((Use(*(field[part] for field in use)), health[part]) for part in parts)
        return np.concatenate([_laws(cell, u, seconds, celsius, h, coarse) for u, h in some])
    shape = use.moves.shape
    if cell.has_own_stressors:
        each = []
        for row, day in np.ndindex(shape):
            cell.outputs["q"] = [health[row]]
            soc = use.samples[row, day]
            each.append(cell.laws(cell._extract_stressors(seconds, soc, celsius[day])))
        return np.reshape(each, (*shape, -1))
    # The days lie side by side in memory, since NumPy is slow along a short axis. The batteries
    # share one temperature, so what depends on that alone is worked out once.
    soc = np.ascontiguousarray(use.samples.swapaxes(1, 2))
    volts = _nearest(_anode_volts(cell._get_Ua), soc) if coarse else cell._get_Ua(soc)
    columns = {
        "soc": soc.swapaxes(1, 2),
        "TdegK": celsius[None] + 273.15,
        "Ua": volts.swapaxes(1, 2),
        "dod": use.depth,
        "Crate": use.moved * (health[:, None] * 3600 / seconds[-1]),
        "delta_efc": use.moves * (health[:, None] / 2),
    }
    time = {"t_secs": seconds, "delta_t_days": seconds[-1] / 86_400}
    if type(cell).__name__ not in ONE_DAY_AT_A_TIME:
        return cell.laws(columns | time, shape)
    days = (
        {name: values[row % len(values), day] for name, values in columns.items()}
        for row, day in np.ndindex(shape)
    )
    return np.reshape([cell.laws(day | time) for day in days], (*shape, -1))


@cache
def _anode_volts(of_soc: Any) -> Array:
    return of_soc(np.linspace(0, 1, 4001))


@kernel
def _nearest(table: Array, shares: Array) -> Array:
    values, flat = np.empty(shares.size), shares.ravel()
    for k in range(len(flat)):
        values[k] = table[np.uint32(flat[k] * (len(table) - 1) + 0.5)]
    return values.reshape(shares.shape)


class _DailyRows(np.ndarray):
    """A row of samples for each day, of which a cell's ``np.mean`` takes each day's."""

    def mean(self, *_: Any, **__: Any) -> Any:  # type: ignore[override]
        return np.asarray(self).mean(axis=-1, keepdims=True)


class _EvenTimes(np.ndarray):
    """Times at even steps, over which a cell's ``np.trapz`` needs no temporary arrays.

    It gives a result for each of the batteries and days of `wanted`, though they may be alike.
    """

    wanted: tuple[int, ...]

    def __array_function__(self, function: Any, kinds: Any, given: Any, named: Any) -> Any:
        if function is not np.trapz:
            return super().__array_function__(function, kinds, given, named)
        rates = np.asarray(given[0])
        total = rates.sum(axis=-1) - (rates[..., 0] + rates[..., -1]) / 2
        return np.broadcast_to(total * float(self[1] - self[0]), self.wanted)


class _Recorder:
    """Mixed into a BLAST-Lite cell, this notes each fade law in place of stepping along it.

    The cell passes a state's value to the step that updates it. While recording, that value is the
    state's place in `loss_names`, or -1 for a state of resistance, which no capacity depends on.
    """

    def __init__(self) -> None:
        super().__init__()
        self.loss_names = [name for name in self.states if name.startswith("q")]  # type: ignore

    def laws(self: Any, stressors: dict[str, Any], shape: tuple[int, ...] = ()) -> Any:
        """Return a `LAW` for each state of capacity: of one day, or by battery and day at once."""
        places = dict.fromkeys(self.states, -1) | {n: i for i, n in enumerate(self.loss_names)}
        self.states = {name: np.array([place]) for name, place in places.items()}
        self._laws = np.zeros((*shape, len(self.loss_names)), LAW)
        with np.errstate(all="ignore"):
            if not shape:
                self.update_rates(stressors)
            else:  # each rate's history then holds the days, and is made its latest value
                rows = {name: stressors[name][..., None] for name in ("dod", "Crate")}
                rows["soc"] = stressors["soc"].view(_DailyRows)
                rows["t_secs"] = times = stressors["t_secs"].view(_EvenTimes)
                times.wanted = shape
                self.rates = dict.fromkeys(self.rates, ())
                self.update_rates(stressors | rows)
                self.rates = {name: [np.reshape(rate, shape)] for name, rate in self.rates.items()}
            self.update_states(stressors)
        return self._laws

    def _note(self: Any, place: int, *law: Any) -> int:
        for name, values in zip(LAW.names or (), law, strict=True) if place >= 0 else ():
            self._laws[name][..., place] = values
        return 0

    def capacity(self: Any, losses: Array) -> float:
        """Return the capacity that the cell has with these states of capacity."""
        self.states = dict.fromkeys(self.states, [0.0])
        self.states.update(zip(self.loss_names, losses[:, None], strict=True))
        self.outputs = {"q": [1.0]}  # the cell fills in the outputs that it finds, capacity first
        with np.errstate(all="ignore"):
            self.update_outputs({})
        return max(float(self.outputs["q"][-1]), 0.0)

    def _update_power_state(self: Any, place: int, dx: float, k: float, p: float) -> int:
        return self._note(place, dx, p, k, False)

    def _update_power_B_state(self: Any, place: int, dx: float, k: float, p: float) -> int:
        return self._note(place, k * dx, p, 1.0, False)

    def _update_sigmoid_state(
        self: Any, place: int, dx: float, y_inf: float, k: float, p: float
    ) -> int:
        return self._note(place, k * dx, p, y_inf, True)


@cache
def _recording(name: str) -> Any:
    """Return the named BLAST-Lite cell class with `_Recorder` mixed in."""
    from blast import models

    cell = getattr(models, name)
    return type(name, (_Recorder, cell), {"has_own_stressors": "_extract_stressors" in vars(cell)})


@kernel
def _follow(losses: Array, laws: Any, repeats: Array, rounds: int) -> Array:
    """Return the losses after `rounds` rounds, in each of which every day has `repeats` repeats.

    Days whose laws have one shape and one power lie on one curve, along which their doses add. A
    power law's scale is part of its dose. Far outside the tests that a cell was fitted to, a rate
    can be negative or undefined: it then adds no loss.
    """
    losses = losses.copy()
    for state in range(len(losses)):
        curve, dose = laws[0, state], 0.0
        for _ in range(rounds):
            for day in range(len(repeats)):
                law = laws[day, state]
                if not (law.dose * repeats[day] > 0 and law.scale > 0 and law.power > 0):
                    continue
                ratio = law.scale / curve.scale
                near = ratio == 1 or (not law.sigmoid and 1e-3 < ratio < 1e3 and law.power > 0.1)
                if not (dose and near and law.power == curve.power):
                    losses[state] = _advance(losses[state], curve, dose)
                    curve, dose, ratio = law, 0.0, 1.0
                stretch = 1.0 if ratio == 1 else ratio ** (1 / law.power)
                dose += law.dose * repeats[day] * stretch
        losses[state] = _advance(losses[state], curve, dose)
    return losses


@kernel
def _advance(loss: float, law: Any, dose: float) -> float:
    """Find where on the law's curve `loss` lies, and move along it. No loss exceeds the whole."""
    if not dose:
        return loss
    level = loss / law.scale
    if law.sigmoid:
        if level >= 1:
            return loss
        level = 2 * math.atanh(level)
    level = (level ** (1 / law.power) + dose) ** law.power
    return min(max(loss, law.scale * (math.tanh(level / 2) if law.sigmoid else level)), 1.0)
