"""The published constants of the hypothesis. Each relation takes the swarm magnitude Mp."""

import math

from preshock.forecasting.relations import Relation

CITATION = "Evison and Rhoades 2000"

MIN_SHOCKS = 4
BURST_DAYS = 1.0  # three of the shocks fall within this time
MAINSHOCK_GAP = 0.75  # M1 − M3; printed for tenths, as ≥ 0.8 against ≤ 0.7
MAINSHOCK_MAGNITUDE = 6.2

# The paper prints no σ. Those that windows need are settings.
LOG_SWARM_AREA = Relation(0.42, (0.50,), math.nan, f"{CITATION}, section 2.1")
PRINCIPAL_MAGNITUDE = Relation(3.098, (0.673,), math.nan, f"{CITATION}, relation 4.1")
LOG_PRINCIPAL_DAYS = Relation(1.253, (0.404,), math.nan, f"{CITATION}, relation 4.2")
LOG_SECONDARY_DAYS = Relation(1.171, (0.404,), math.nan, f"{CITATION}, section 4")
LN_SECONDARY_COUNT = Relation(-10.375, (1.688,), math.nan, f"{CITATION}, section 4")
AFTERSHOCK_MAGNITUDE = Relation(1.42, (0.75,), math.nan, f"{CITATION}, relation 6.1")


def location_sigma_km(spread_km: float) -> float:
    """Of a mainshock's epicentre along one axis, from the swarm epicentres' spread along it."""
    return math.hypot(20.0, 1.1 * spread_km)
