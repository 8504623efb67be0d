"""The compiled search of one pattern.

A circle's shocks are read once, newest first, into running sums, and each start year is judged
as it is passed. One lane holds time itself, for the straight line, and each other lane the power
law of one trial time. The sums run over y, the strain released after each shock, which is the
cumulative strain turned over. So B is negative by construction, since y and the power of the time
left both grow with age.
"""

import math
from typing import NamedTuple

import numpy as np

from preshock.forecasting.arrays import Bools, Floats, Ints
from preshock.forecasting.das.lanes import below, first_lane, load, store, zeros
from preshock.forecasting.das.nodes import Ladder, Rows, compiled, find_rings, inlined
from preshock.forecasting.das.patterns import LEAST_CURVATURE
from preshock.forecasting.strain import STRAIGHT

BEST = np.dtype(
    [(name, "f8") for name in ("quality", "curvature", "probability", "tc", "m13", "x", "y", "z")]
    + [(name, "i8") for name in ("n", "ring", "age", "level")]
)
_HALF_ROOT = math.sqrt(0.5)
_ROUNDING = 1 + 1e-6  # keeps a bound from cutting off the very candidate that attains it


class Shocks(NamedTuple):
    """Newest first. An age counts whole start years back from the last one."""

    columns: Floats
    magnitude: Floats
    strain: Floats
    basis: Floats  # by shock and lane
    count_by_age: Ints  # how many fall in or after each start year


class Plan(NamedTuple):
    """A level is one minimum magnitude. Mainshock magnitudes that share it share its sums."""

    levels: Floats  # ascending
    ages: Ints  # by level and mainshock magnitude: the first age that it serves, and the last
    log_radii: Floats
    log_radius: Floats  # expected, by mainshock magnitude, where log s is zero
    radius_slope: float
    radius_sigma: float
    tc: Floats  # ascending, for lanes 1 onward
    last_start: float
    log_years: Floats  # from start to trial time, by age and trial time
    log_duration: float  # expected where log s is zero
    duration_slope: float
    duration_sigma: float
    m13: Floats  # expected, by mainshock magnitude
    m13_sigma: float
    relations: int  # 3 where M13 enters P, else 2
    sigmas: float
    quality_factor: float
    max_curvature: float
    min_probability: float
    min_shocks: int


class Room(NamedTuple):
    """One thread's working arrays."""

    chord: Floats
    ring: Rows
    near: Rows  # the shocks of the current level
    inside: Rows  # those of them in the current circle, then a sentinel
    radius_chance: Floats  # by ring and mainshock magnitude; negative outside the search
    ages: Ints  # by ring: the first and last age with a duration inside the search
    lanes: Floats
    served: Ints  # the mainshock magnitudes that the current level and circle serve


@inlined
def _chance(deviations: float) -> float:
    return math.erfc(abs(deviations) * _HALF_ROOT)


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
def _limit(plan: Plan, room: Room, served: int, ring: int, best: np.ndarray) -> float:
    """The C² that a fit must stay under to beat any best so far, were its other residuals nil."""
    limit = 0.0
    for m in room.served[:served]:
        probability = (room.radius_chance[ring, m] + plan.relations - 1) / plan.relations
        limit = max(limit, plan.quality_factor * probability / best[m].quality)
    return min(limit, plan.max_curvature) ** 2 * _ROUNDING


@inlined
def _sweep(
    shocks: Shocks,
    plan: Plan,
    room: Room,
    level: int,
    ring: int,
    served: int,
    ages: tuple[int, int],
    log_rate: float,
    best: np.ndarray,
) -> None:
    """Judges one circle at every start year and trial time."""
    inside, basis, strain = room.inside, shocks.basis, shocks.strain
    expected = plan.log_duration + plan.duration_slope * log_rate
    limit = _limit(plan, room, served, ring, best)
    newest = load(basis, inside[0])  # sums about it lose few digits, however tight the cluster
    sum_x = sum_xx = sum_xy = zeros()
    y = sum_y = sum_yy = 0.0
    n = ranked = judged = 0
    first = second = third = -math.inf
    for age in range(ages[0], ages[1] + 1):
        end = shocks.count_by_age[age]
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
        if n < plan.min_shocks or n == judged:
            continue
        count = float(n)
        spread_y = count * sum_yy - sum_y * sum_y
        spread_x = count * sum_xx - sum_x * sum_x
        covariance = count * sum_xy - sum_x * sum_y
        error = spread_x * spread_y - covariance * covariance  # n Σ residual², times spread_x
        line_error = first_lane(error) / first_lane(spread_x)
        hopeful = below(error, spread_x * (limit * line_error)) >> 1
        if not hopeful or not line_error > STRAIGHT * spread_y:
            judged = n  # a year that adds no shock cannot do better
            continue

        store(room.lanes, 0, error)
        store(room.lanes, 1, spread_x)
        while plan.relations == 3 and ranked < n:
            magnitude = shocks.magnitude[inside[np.uint64(ranked)]]
            third = max(third, min(second, magnitude))
            second = max(second, min(first, magnitude))
            first = max(first, magnitude)
            ranked += 1
        m13 = (first + second + third) / 3
        for m in room.served[:served]:
            if not plan.ages[level, m, 0] <= age <= plan.ages[level, m, 1]:
                continue
            chances, held = room.radius_chance[ring, m], best[m]
            if plan.relations == 3:
                chances += _chance((m13 - plan.m13[m]) / plan.m13_sigma)
            reach = plan.quality_factor * (chances + 1) / (plan.relations * held.quality)
            left = hopeful & below(error, spread_x * (reach**2 * _ROUNDING * line_error)) >> 1
            for trial in range(len(plan.tc) if left else 0):
                deviations = (plan.log_years[age, trial] - expected) / plan.duration_sigma
                if not left >> trial & 1 or abs(deviations) > plan.sigmas:
                    continue
                ratio = room.lanes[0, trial + 1] / (room.lanes[1, trial + 1] * line_error)
                curvature = math.sqrt(max(ratio, LEAST_CURVATURE**2))
                probability = (chances + _chance(deviations)) / plan.relations
                quality = plan.quality_factor * probability / curvature
                if (
                    quality > held.quality
                    and probability >= plan.min_probability
                    and curvature <= plan.max_curvature
                ):
                    held.quality, held.curvature, held.probability = quality, curvature, probability
                    held.tc, held.m13, held.n = plan.tc[trial], m13, n
                    held.ring, held.age, held.level = ring, age, level
        limit = _limit(plan, room, served, ring, best)


@inlined
def _search_level(
    shocks: Shocks,
    plan: Plan,
    room: Room,
    level: int,
    near: int,
    log_rate: Floats,
    best: np.ndarray,
    looked: Bools,
) -> None:
    """Goes from the widest circle inward, so that each picks its shocks from the last one's."""
    source, count = room.near, near
    for ring in range(len(log_rate) - 1, -1, -1):
        if room.ages[ring, 1] < 0:
            continue
        served, youngest, oldest = 0, len(plan.log_years), -1
        for m in range(len(best)):
            first = max(plan.ages[level, m, 0], room.ages[ring, 0])
            last = min(plan.ages[level, m, 1], room.ages[ring, 1])
            if first <= last and room.radius_chance[ring, m] >= 0:
                room.served[served], looked[m] = m, True
                served, youngest, oldest = served + 1, min(youngest, first), max(oldest, last)
        if not served or count < plan.min_shocks:
            continue
        kept = 0
        for row in source[:count]:
            room.inside[np.uint64(kept)] = row
            kept += room.ring[row] <= ring
        source, count = room.inside, kept
        room.inside[count] = len(shocks.strain)
        if count >= plan.min_shocks:
            _sweep(
                shocks, plan, room, level, ring, served, (youngest, oldest), log_rate[ring], best
            )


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
            _search_level(shocks, plan, room, level, near, log_rate[node], best[node], looked[node])
            for held in best[node]:
                if held.level == level:
                    _add_up_epicentres(shocks, room, near, held)
