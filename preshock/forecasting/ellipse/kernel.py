"""The compiled search of one node: every shape, radius, start year, origin time and exponent."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from preshock.forecasting.arrays import Floats, Ints
from preshock.forecasting.ellipse.screen import (
    COUNT,
    LINE_ERROR,
    PASSED,
    SPREAD,
    STRAIN_SUM,
    Era,
    screen,
)

Rings = NDArray[np.int16]

TIE = 1e-9  # a later solution must be better by more than rounding
BEST = (
    *("quality", "compatibility", "curvature", "exponent", "a", "b", "n", "m13"),
    *("magnitude", "lead", "start_age", "shape", "ring"),
)
FITS, REFINED = range(2)
_BUCKETS = 4096


class Trials(NamedTuple):
    """What is tried at every node, and what a solution must meet."""

    leads: Floats
    exponents: Floats
    magnitudes: Floats
    radius_chance: Floats  # relation 3 by (ring, magnitude); negative where it is not searched
    log_b: Floats  # relation 4 at each magnitude
    m13: Floats  # relation 5, inverted, at each magnitude
    log_b_sigma: float
    m13_sigma: float
    log_duration_sigma: float
    log_a_sigma: float
    duration_factor: float  # durations are searched within this factor of relation 6
    min_shocks: int
    max_curvature: float
    min_compatibility: float
    min_quality: float
    margin: float  # of the screen


def ring_guesses(radii: Floats) -> Rings:
    """A table that saves `find_rings` a search among the radii."""
    squared = np.arange(_BUCKETS + 1) / _BUCKETS * radii[-1] ** 2
    return np.searchsorted(radii**2, squared * (1 - TIE)).astype(np.int16)


@njit(cache=True, nogil=True, error_model="numpy")
def find_rings(
    east: Floats, north: Floats, to_circles: Floats, bounds: Floats, guesses: Rings, rings: Rings
) -> None:
    """For each shape, the first radius that holds each shock. `bounds` is radii², then infinity."""
    scale = _BUCKETS / bounds[-2]
    for shape in range(len(to_circles)):
        a, b = to_circles[shape, 0, 0], to_circles[shape, 0, 1]
        c, d = to_circles[shape, 1, 0], to_circles[shape, 1, 1]
        for shock in range(len(east)):
            x, y = east[shock], north[shock]
            squared = (a * x + b * y) ** 2 + (c * x + d * y) ** 2
            ring = np.int64(guesses[min(int(squared * scale), _BUCKETS)])
            ring += squared > bounds[ring]
            while squared > bounds[ring]:
                ring += 1
            rings[shape, shock] = ring


@njit(cache=True, nogil=True)
def sum_by_ring(rings: Rings, strain: Floats, sums: Floats) -> None:
    for shock in range(len(strain)):
        for shape in range(len(rings)):
            sums[shape, rings[shape, shock]] += strain[shock]


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _chance(residual: float, sigma: float) -> float:
    return math.erfc(abs(residual) / (sigma * math.sqrt(2.0)))


@njit(cache=True, nogil=True, error_model="numpy")
def search_node(
    era: Era,
    trials: Trials,
    near: Ints,
    rings: Rings,
    durations: Floats,
    strain_per_year: Floats,
    best: Floats,
    work: Ints,
) -> None:
    """Improve `best`, whose fields are BEST, and add to the counts in `work`.

    `rings` is by (shape, near shock). `durations`, from relation 6, and `strain_per_year` are by
    (shape, ring); a duration is NaN where a region has no strain rate.
    """
    start_age, leads, exponents, fine = era.start_age, trials.leads, trials.exponents, era.fine
    strain, magnitude = era.strain, era.magnitude
    starts, width = len(start_age), len(exponents)
    members, member_rings = np.empty(len(near) + 1, np.int64), np.empty(len(near), np.int64)
    tally, sums = np.empty((starts, 2), np.int64), np.empty((starts, 3))
    x, xx, xy, explained = np.empty(width), np.empty(width), np.empty(width), np.empty(width)
    for shape in range(len(rings)):
        size = len(near)
        for i in range(size):
            members[i], member_rings[i] = near[i], rings[shape, i]
        for ring in range(durations.shape[1] - 1, -1, -1):
            duration = durations[shape, ring]
            if not duration > 0:
                continue
            shortest, longest = duration / trials.duration_factor, duration * trials.duration_factor
            # Start years are one apart.
            first = max(0, math.floor(shortest - leads[-1] - start_age[0]))
            last = min(starts - 1, math.floor(longest - leads[0] - start_age[0] + TIE))
            if first > last:
                continue
            kept = 0
            for i in range(size):
                members[kept], member_rings[kept] = members[i], member_rings[i]
                kept += member_rings[i] <= ring
            size = kept
            if size < trials.min_shocks:
                break
            members[size] = len(strain)  # ends every walk
            anywhere = screen(
                era,
                members,
                first,
                last,
                trials.min_shocks,
                trials.max_curvature,
                trials.margin,
                tally,
                sums,
            )
            for start in range(first, last + 1):
                if tally[start, COUNT] >= trials.min_shocks:
                    for lead in range(len(leads)):
                        work[FITS] += shortest <= start_age[start] + leads[lead] <= longest
            for lead in range(len(leads)):
                if not anywhere >> lead & 1:
                    continue
                n, largest, second, third = 0, -9.0, -9.0, -9.0
                newest = members[0]
                for k in range(width):
                    x[k] = xx[k] = xy[k] = 0.0
                for start in range(first, last + 1):
                    span = start_age[start] + leads[lead]
                    if not (tally[start, PASSED] >> lead & 1 and shortest <= span <= longest):
                        continue
                    work[REFINED] += 1
                    while n < tally[start, COUNT]:
                        shock = members[n]
                        n += 1
                        e, size_of = strain[shock], magnitude[shock]
                        third = max(third, min(second, size_of))
                        second = max(second, min(largest, size_of))
                        largest = max(largest, size_of)
                        for k in range(width):
                            power = fine[lead, shock, k] - fine[lead, newest, k]
                            x[k] += power
                            xx[k] += power * power
                            xy[k] += e * x[k]
                    share = 1.0 / n
                    mean = sums[start, STRAIN_SUM] * share
                    for k in range(width):
                        explained[k] = (xy[k] - x[k] * mean) ** 2 / (xx[k] - x[k] * x[k] * share)
                    m = 0
                    for k in range(1, width):
                        if explained[k] > explained[m]:
                            m = k
                    error = max(sums[start, SPREAD] - explained[m], TIE * sums[start, LINE_ERROR])
                    curvature = math.sqrt(error / sums[start, LINE_ERROR])
                    if m == width - 1 or not curvature <= trials.max_curvature:
                        continue
                    quality = max(trials.min_quality, best[0] * (1 + TIE))
                    needed = 5 * max(trials.min_compatibility, quality * exponents[m] * curvature)
                    b = explained[m] / (xy[m] - x[m] * mean)
                    a = mean - b * (x[m] * share + fine[lead, newest, m])
                    expected_a = strain_per_year[shape, ring] * span
                    total = _chance(math.log10(span / duration), trials.log_duration_sigma)
                    total += _chance(math.log10(a / expected_a), trials.log_a_sigma)
                    if total + 3 < needed:
                        continue
                    m13, log_b = (largest + second + third) / 3, math.log10(-b)
                    most, chosen = -1.0, 0
                    for j in range(len(trials.magnitudes)):
                        more = trials.radius_chance[ring, j]
                        if more < 0 or total + more + 2 < needed:
                            continue
                        more += _chance(log_b - trials.log_b[j], trials.log_b_sigma)
                        more += _chance(m13 - trials.m13[j], trials.m13_sigma)
                        if more > most:
                            most, chosen = more, j
                    if most >= 0 and total + most >= needed:
                        compatibility = (total + most) / 5
                        best[0] = compatibility / (exponents[m] * curvature)
                        best[1], best[2], best[3] = compatibility, curvature, exponents[m]
                        best[4], best[5], best[6], best[7] = a, b, n, m13
                        best[8], best[9] = trials.magnitudes[chosen], leads[lead]
                        best[10], best[11], best[12] = start_age[start], shape, ring
