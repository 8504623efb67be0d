"""The compiled search of one pattern.

A circle's shocks are read once, newest first, into running sums, and each start year is judged
as it is passed. One lane holds time itself, for the straight line, and each other lane the power
law of one trial time. The sums run over y, the strain released after each shock, which is the
cumulative strain turned over. So B is negative by construction, since y and the power of the time
left both grow with age.
"""

import math

import numpy as np

from preshock.forecasting.arrays import Bools, Floats
from preshock.forecasting.das.lanes import below, first_lane, load, store, zeros
from preshock.forecasting.das.layout import Plan, Room, Shocks
from preshock.forecasting.das.nodes import Ladder, compiled, find_rings, inlined
from preshock.forecasting.das.patterns import LEAST_CURVATURE
from preshock.forecasting.strain import STRAIGHT

_HALF_ROOT = math.sqrt(0.5)
_ROUNDING = 1 + 1e-6  # keeps a bound from cutting off the very candidate that attains it
_STEPS = 64.0  # to a standard deviation
_CHANCES = np.array([math.erfc(step / _STEPS * _HALF_ROOT) * _ROUNDING for step in range(256)])


@inlined
def _chance(deviations: float) -> float:
    return math.erfc(abs(deviations) * _HALF_ROOT)


@inlined
def _most_chance(deviations: float) -> float:
    """A close upper bound, at a twentieth of the cost."""
    return _CHANCES[np.uint64(min(abs(deviations) * _STEPS, len(_CHANCES) - 1))]


@inlined
def _lay_out(plan: Plan, log_rate: Floats, room: Room) -> int:
    """Finds the radii and ages that the relations allow at a node; returns the greatest age."""
    oldest, spread = -1, 10 ** (plan.sigmas * plan.duration_sigma)
    for ring in range(len(log_rate)):
        used = False
        for m in range(len(plan.log_radius)):
            expected = plan.log_radius[m] + plan.radius_slope * log_rate[ring]
            deviations = (plan.log_radii[ring] - expected) / plan.radius_sigma
            allowed = abs(deviations) <= plan.sigmas
            room.radius_chance[ring, m] = _chance(deviations) if allowed else -1.0
            used |= allowed
        first, last = 0, -1
        if used:
            years = 10 ** (plan.log_duration + plan.duration_slope * log_rate[ring])
            first = math.ceil(years / spread - (plan.tc[-1] - plan.last_start))
            last = math.floor(years * spread - (plan.tc[0] - plan.last_start))
            last = min(last, len(plan.log_years) - 1)
        room.ages[ring, 0], room.ages[ring, 1] = first, last
        oldest = max(oldest, last)
    return oldest


@inlined
def _limit(plan: Plan, room: Room, level: int, ring: int, m13: float, best: np.ndarray) -> float:
    """The C² that a fit must stay under to beat any best so far, were its duration ideal.

    M13 can only grow as the start moves back.
    """
    limit = 0.0
    for m in range(plan.served[level, 0], plan.served[level, 1]):
        chances = room.radius_chance[ring, m] + 1
        if plan.relations == 3:
            chances += _most_chance(max(m13 - plan.m13[m], 0.0) / plan.m13_sigma)
        if room.radius_chance[ring, m] >= 0 and chances >= plan.relations * plan.min_probability:
            limit = max(limit, chances / best[m].quality)
    return min(limit * plan.quality_factor / plan.relations, plan.max_curvature) ** 2 * _ROUNDING


@inlined
def _judge(
    plan: Plan,
    room: Room,
    where: tuple[int, int, int],
    n: int,
    m13: float,
    expected_duration: float,
    best: np.ndarray,
) -> None:
    """The exact q of one sequence at each trial time, wherever a bound leaves it a hope."""
    level, ring, age = where
    above, under = room.lanes[0, 1:], room.lanes[1, 1:]  # C² as a fraction
    per_sigma, scale = 1 / plan.duration_sigma, plan.quality_factor / plan.relations
    for m in range(plan.served[level, 0], plan.served[level, 1]):
        of_radius, held = room.radius_chance[ring, m], best[m]
        if of_radius < 0 or not plan.ages[level, m, 0] <= age <= plan.ages[level, m, 1]:
            continue
        off_m13 = (m13 - plan.m13[m]) / plan.m13_sigma
        of_two = of_radius + (_most_chance(off_m13) if plan.relations == 3 else 0.0)
        for trial in range(len(plan.tc)):
            off = (plan.log_years[age, trial] - expected_duration) * per_sigma
            most = of_two + _most_chance(off)
            if not (
                (above[trial] * held.quality**2 < under[trial] * (most * scale) ** 2)
                & (above[trial] <= under[trial] * plan.max_curvature**2)
                & (most >= plan.relations * plan.min_probability)
                & (abs(off) <= plan.sigmas)
            ):
                continue
            chances = of_radius + _chance(off) + (_chance(off_m13) if plan.relations == 3 else 0.0)
            probability = chances / plan.relations
            curvature = math.sqrt(max(above[trial] / under[trial], LEAST_CURVATURE**2))
            quality = plan.quality_factor * probability / curvature
            if quality > held.quality and probability >= plan.min_probability:
                held.quality, held.curvature, held.probability = quality, curvature, probability
                held.tc, held.m13, held.n = plan.tc[trial], m13, n
                held.level, held.ring, held.age = where


@inlined
def _sweep(
    shocks: Shocks,
    plan: Plan,
    room: Room,
    level: int,
    task: int,
    log_rate: Floats,
    best: np.ndarray,
) -> None:
    """Judges one circle at every start year and trial time."""
    inside, basis, strain, ring = room.inside, shocks.basis, shocks.strain, room.tasks[task, 0]
    expected = plan.log_duration + plan.duration_slope * log_rate[ring]
    first = second = third = -math.inf
    limit = _limit(plan, room, level, ring, first, best)
    newest = load(basis, inside[0])  # sums about it lose few digits, however tight the cluster
    sum_x = sum_xx = sum_xy = zeros()
    y = sum_y = sum_yy = 0.0
    n = ranked = 0
    for age in range(room.tasks[task, 1], room.tasks[task, 2] + 1):
        end = shocks.count_by_age[np.uint64(age)]
        while inside[np.uint64(n)] < end:
            row = inside[np.uint64(n)]
            x = load(basis, row) - newest
            sum_x += x
            sum_xx += x * x
            sum_xy += x * y
            sum_y += y
            sum_yy += y * y
            y += strain[row]
            n += 1
        if n < plan.min_shocks:
            continue
        count = float(n)
        spread_y = count * sum_yy - sum_y * sum_y
        spread_x = count * sum_xx - sum_x * sum_x
        covariance = count * sum_xy - sum_x * sum_y
        error = spread_x * spread_y - covariance * covariance  # n Σ residual², times spread_x
        above, under = error * first_lane(spread_x), spread_x * first_lane(error)
        if not below(above, under * limit) >> 1:
            continue
        if first_lane(error) <= STRAIGHT * spread_y * first_lane(spread_x):
            continue
        while plan.relations == 3 and ranked < n:
            magnitude = shocks.magnitude[inside[np.uint64(ranked)]]
            third = max(third, min(second, magnitude))
            second = max(second, min(first, magnitude))
            first = max(first, magnitude)
            ranked += 1
        m13 = (first + second + third) / 3
        store(room.lanes, 0, above)
        store(room.lanes, 1, under)
        _judge(plan, room, (level, ring, age), n, m13, expected, best)
        limit = _limit(plan, room, level, ring, m13, best)
        if limit == 0:
            return


@inlined
def _list_tasks(plan: Plan, room: Room, level: int, looked: Bools) -> int:
    """The circles in which a level serves any mainshock magnitude, narrowest first."""
    tasks, oldest_of_all = 0, -1
    for ring in range(len(room.ages)):
        if room.ages[ring, 1] < 0:
            continue
        youngest, oldest = len(plan.log_years), -1
        for m in range(plan.served[level, 0], plan.served[level, 1]):
            first = max(plan.ages[level, m, 0], room.ages[ring, 0])
            last = min(plan.ages[level, m, 1], room.ages[ring, 1])
            if first <= last and room.radius_chance[ring, m] >= 0:
                youngest, oldest, looked[m] = min(youngest, first), max(oldest, last), True
        if oldest >= 0:
            oldest_of_all, task = max(oldest_of_all, oldest), room.tasks[tasks]
            task[0], task[1], task[2], task[3] = ring, youngest, oldest, oldest_of_all
            tasks += 1
    return tasks


@inlined
def _narrow(shocks: Shocks, room: Room, source: np.ndarray, count: int, task: int) -> int:
    """Picks a circle's shocks from those of a wider one, without a branch on any of them."""
    ring, end, kept = room.tasks[task, 0], shocks.count_by_age[room.tasks[task, 3]], 0
    while count and source[count - 1] >= end:
        count -= 1
    for row in source[:count]:
        room.inside[np.uint64(kept)] = row
        kept += room.ring[row] <= ring
    room.inside[kept] = len(shocks.strain)
    return kept


@inlined
def _add_up_epicentres(shocks: Shocks, room: Room, near: int, held: np.record) -> None:
    x = y = z = 0.0
    end = shocks.count_by_age[held.age]
    for row in room.near[:near]:
        if row >= end:
            break
        weight = room.ring[row] <= held.ring
        x += weight * shocks.columns[0, row]
        y += weight * shocks.columns[1, row]
        z += weight * shocks.columns[2, row]
    held.x, held.y, held.z = x, y, z  # type: ignore[attr-defined]


@compiled
def search_nodes(
    centres: Floats,
    log_rate: Floats,
    ladder: Ladder,
    shocks: Shocks,
    plan: Plan,
    room: Room,
    best: np.ndarray,
    looked: Bools,
) -> None:
    """Improves `best`, by node and mainshock magnitude; `looked` marks any candidate at all."""
    for node in range(len(centres)):
        oldest = _lay_out(plan, log_rate[node], room)
        if oldest < 0:
            continue
        widest = len(plan.log_radii) - 1
        while room.ages[widest, 1] < 0:
            widest -= 1
        count, near = shocks.count_by_age[oldest], 0
        find_rings(centres[node], shocks.columns, count, ladder, room.chord, room.ring)
        for row in range(count):
            room.near[np.uint64(near)] = row
            near += room.ring[row] <= widest
        for level in range(len(plan.levels)):
            count, near = near, 0
            for row in room.near[:count]:
                room.near[np.uint64(near)] = row
                near += shocks.magnitude[row] >= plan.levels[level]
            source, count = room.near, near
            for task in range(_list_tasks(plan, room, level, looked[node]) - 1, -1, -1):
                source, count = room.inside, _narrow(shocks, room, source, count, task)
                if count < plan.min_shocks:
                    break
                _sweep(shocks, plan, room, level, task, log_rate[node], best[node])
            for held in best[node]:
                if held.level == level:
                    _add_up_epicentres(shocks, room, near, held)
