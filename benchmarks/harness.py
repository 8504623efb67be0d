"""What every benchmark shares. Each other module has `run(catalogs: Path) -> list[Result]`."""

import time
from collections.abc import Callable
from dataclasses import dataclass

AEGEAN = ("aegean_makropoulos_1901_2009.txt", "aegean_comcat_2004_2025.csv")


@dataclass(frozen=True)
class Result:
    work: str
    measured: str  # ours and the baseline, with units; it says so where the baseline is sampled
    target: str
    met: bool | None  # None where there is no target


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of several runs. Warm up first where there is something to compile."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
