"""The first pass over a region: which start years and origin times can still give a solution.

It fits only the least, middle and largest exponent, in single precision, and bounds the fits
between them by a parabola with a wide margin. Every number reported comes from the second pass.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from preshock.forecasting.arrays import Floats, Ints
from preshock.forecasting.ellipse.lanes import larger, load, not_above, smaller
from preshock.forecasting.strain import STRAIGHT

KNOTS = 3
ROUNDING = 1e-4  # of R², in single precision

# What the pass notes of each start year: Σ S, and the squared errors about a mean and a line.
STRAIN_SUM, SPREAD, LINE_ERROR = range(3)
COUNT, PASSED = range(2)


class Era(NamedTuple):
    """The start years that share a minimum magnitude, and their shocks. Both run newest first."""

    start_age: Floats  # years before the issue time
    reach: Ints  # how many shocks follow each start
    age: Floats
    strain: Floats
    magnitude: Floats
    coarse: NDArray[np.float32]  # (tc − t)^m by (shock and knot, origin time)
    fine: Floats  # (tc − t)^m by (origin time, shock, exponent)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def screen(
    era: Era,
    members: Ints,
    first: int,
    last: int,
    min_shocks: int,
    max_curvature: float,
    margin: float,
    tally: Ints,
    sums: Floats,
) -> int:
    """Fill rows `first` to `last` of `tally` and `sums`; give every origin time passed, as bits.

    Going back in time, a new shock adds its strain to S at itself and at every later shock.
    Times and powers are counted from those of the newest shock, so that little cancels.
    """
    reach, age, strain, coarse = era.reach, era.age, era.strain, era.coarse
    newest = members[0]
    origin = age[newest]
    origin0 = load(coarse, KNOTS * newest)
    origin1 = load(coarse, KNOTS * newest + 1)
    origin2 = load(coarse, KNOTS * newest + 2)
    x0 = x1 = x2 = xx0 = xx1 = xx2 = xy0 = xy1 = xy2 = origin0 - origin0
    t = tt = ty = y = yy = 0.0
    n = anywhere = 0
    for start in range(first, last + 1):
        while members[n] < reach[start]:
            shock = members[n]
            n += 1
            e, time = strain[shock], age[shock] - origin
            yy += e * (2 * y + n * e)
            y += n * e
            t += time
            tt += time * time
            ty += e * t
            power0 = load(coarse, KNOTS * shock) - origin0
            power1 = load(coarse, KNOTS * shock + 1) - origin1
            power2 = load(coarse, KNOTS * shock + 2) - origin2
            x0, x1, x2 = x0 + power0, x1 + power1, x2 + power2
            xx0, xx1, xx2 = xx0 + power0 * power0, xx1 + power1 * power1, xx2 + power2 * power2
            xy0, xy1, xy2 = xy0 + x0 * e, xy1 + x1 * e, xy2 + x2 * e
        tally[start, COUNT], tally[start, PASSED] = n, 0
        if n < min_shocks:
            continue
        share = 1.0 / n
        mean = y * share
        spread = yy - y * mean
        line_error = spread - (ty - t * mean) ** 2 / (tt - t * t * share)
        if not line_error > STRAIGHT * spread:
            continue
        c0, c1, c2 = xy0 - x0 * mean, xy1 - x1 * mean, xy2 - x2 * mean
        explained0 = c0 * c0 / (xx0 - x0 * x0 * share)
        explained1 = c1 * c1 / (xx1 - x1 * x1 * share)
        explained2 = c2 * c2 / (xx2 - x2 * x2 * share)
        # The parabola explained1 + slope u − bend u², where u runs from −1 to 1 over the knots.
        slope = (explained2 - explained0) * 0.5
        bend = explained1 - (explained0 + explained2) * 0.5
        doubt = (larger(bend, 0.0 - bend) + ROUNDING * spread) * margin + ROUNDING * spread
        top = smaller(larger(slope / larger(bend + bend, 1e-30), -1.0), 1.0)
        most = explained1 + (slope - bend * top) * top
        passed = not_above(spread - max_curvature**2 * line_error, most + doubt)
        # A fit still improving at the largest exponent has m too large, unless it also has a
        # rival at the least.
        passed &= not_above(smaller(slope - bend - bend, slope), doubt * 8.0)
        tally[start, PASSED] = passed
        sums[start, STRAIN_SUM], sums[start, SPREAD], sums[start, LINE_ERROR] = (
            y,
            spread,
            line_error,
        )
        anywhere |= passed
    return anywhere
