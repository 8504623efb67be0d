"""`das-timapr`: each pair of strain patterns, averaged with the source that it lies in."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from preshock.forecasting.alarm import Alarm, Evidence
from preshock.forecasting.arrays import Bools, Floats
from preshock.forecasting.das.figures import marker, outline, pair_figure, quality_map
from preshock.forecasting.das.pairing import Pairs
from preshock.forecasting.das.settings import DasSearchSettings
from preshock.forecasting.das.solution import usable_shocks
from preshock.forecasting.das.survey import Survey, survey
from preshock.forecasting.exhibits import Exhibit
from preshock.forecasting.geometry import Point, distance_km
from preshock.forecasting.grid import CellMask
from preshock.forecasting.magnitudes import TOLERANCE
from preshock.forecasting.model import Blindness, Context, Forecast, Model
from preshock.forecasting.places import Circle
from preshock.forecasting.timapr.estimate import Estimate
from preshock.forecasting.timapr.exhibits import explain_source, optimisation_map
from preshock.forecasting.timapr.records import SourceRecord, long_term
from preshock.forecasting.timapr.search import SourceSearch
from preshock.forecasting.timapr.settings import SourceSettings
from preshock.forecasting.timapr.source import CITATION, StrongShocks
from preshock.forecasting.windows import MagnitudeWindow, TimeWindow


class DasTimaprSettings(SourceSettings, DasSearchSettings):
    spacing_km: float = Field(
        default=300.0, ge=10, le=5000, description="Least distance between two open alarms"
    )
    window_km: float = Field(default=140.0, gt=0, le=2000, description="Radius of an alarm")
    window_magnitude: float = Field(
        default=0.3, ge=0.1, le=2, description="Half-width of an alarm in magnitude"
    )
    window_years: float = Field(
        default=2.5, ge=0.01, le=50, description="Half-width of an alarm in time"
    )


def estimates(pairs: Pairs, sources: SourceSearch) -> Iterator[Estimate]:
    """Best pair first, each with the best source that holds its mean decelerating epicentre."""
    for pair in pairs.ranked():
        if source := sources.best_holding(*pair.seismogenic.mean_epicentre):
            yield Estimate(pair, source)


class DasTimapr(Model[DasTimaprSettings]):
    title = "Strain patterns with time- and magnitude-predictable sources"
    citation = CITATION
    version = "1"
    settings_type = DasTimaprSettings

    def forecast(self, context: Context) -> Forecast:
        sources = SourceSearch.shared(context, self.settings)
        found = sources.why_empty() or survey(context, self.settings)
        if isinstance(found, str):
            return Forecast.none(found)
        least = context.arena.target_magnitude - self.settings.window_magnitude - TOLERANCE
        ranked = [
            estimate
            for estimate in estimates(found.pairs, sources)
            if estimate.time > context.issued_at and round(estimate.magnitude, 3) >= least
        ]
        table = np.array([(*e.epicentre, e.time, e.magnitude) for e in ranked]).reshape(-1, 4)
        both = found.pairs.seismogenic, found.pairs.critical
        return Forecast(
            summary=f"{len(ranked):,} pairs of strain patterns lie in a source and point to a "
            f"mainshock to come; the best has quality {ranked[0].pair.quality:.1f}."
            if ranked
            else "No pair of strain patterns lies in a source and points to a mainshock to come.",
            alarms=tuple(self._alarm(ranked[row], context) for row in self._apart(table, context)),
            best_quality=round(ranked[0].pair.quality, 3) if ranked else None,
            supported={alarm.id: self._supports(table, alarm) for alarm in context.open_alarms},
            blindness=self._blindness(found, sources, context),
            exhibits=(*(quality_map(one, found.grid) for one in both), optimisation_map(sources))
            if context.diagnose
            else (),
        )

    def explain(self, context: Context, alarm: Alarm) -> tuple[Exhibit, ...]:
        assert isinstance(alarm.place, Circle) and alarm.time.centre is not None
        arena, now = context.arena, context.issued_at
        strain = pair_figure(
            usable_shocks(context.catalog, arena, self.settings),
            now,
            alarm.details,
            layers=(
                outline("Alarm", alarm.place),
                marker("Expected epicentre E*", alarm.place.latitude, alarm.place.longitude),
            ),
            times={"t*": alarm.time.centre},
        )
        strong = StrongShocks.of(context.catalog, arena.completeness, now, self.settings)
        record = SourceRecord.model_validate(alarm.details["source"])
        return *strain, *explain_source(record, strong.shocks, alarm)

    def _apart(self, table: Floats, context: Context) -> Iterator[int]:
        """Rows taken greedily, as `take_apart` does, but over thousands of rows at once."""

        def far_from(point: Point) -> Bools:
            return distance_km(*point, table[:, 0], table[:, 1]) >= self.settings.spacing_km

        free = np.ones(len(table), dtype=bool)
        for alarm in context.open_alarms:
            free &= far_from((alarm.place.latitude, alarm.place.longitude))
        while free.any():
            row = int(free.argmax())
            free &= far_from((table[row, 0], table[row, 1]))
            yield row

    def _supports(self, table: Floats, alarm: Alarm) -> bool:
        """Whether any estimate is centred in the alarm and overlaps its other windows."""
        latitude, longitude, time, magnitude = table.T
        years, reach = self.settings.window_years, self.settings.window_magnitude
        agree = (alarm.time.start - years < time) & (time < alarm.time.end + years)
        agree &= (alarm.magnitude.low - reach <= magnitude) & (
            magnitude <= alarm.magnitude.high + reach
        )
        return bool((agree & alarm.place.contains(latitude, longitude)).any())

    def _alarm(self, estimate: Estimate, context: Context) -> Alarm:
        settings, (latitude, longitude) = self.settings, estimate.epicentre
        both = estimate.pair.seismogenic, estimate.pair.critical
        source = SourceRecord.of(estimate.source, long_term(context, settings))
        time = TimeWindow.gaussian(
            round(estimate.time, 4), settings.window_years, context.issued_at
        )
        assert time is not None  # t* follows the issue
        times, magnitudes = estimate.times, estimate.magnitudes
        warnings = [solution.warning for solution in both if solution.warning]
        if max(times) - min(times) > settings.pair_years:
            warnings.append(
                f"The three times that t* averages span {max(times) - min(times):.0f} years."
            )
        return Alarm(
            place=Circle(
                latitude=latitude,
                longitude=longitude,
                radius_km=settings.window_km,
                sigma_km=settings.window_km / 2,
            ),
            magnitude=MagnitudeWindow.around(estimate.magnitude, settings.window_magnitude),
            time=time,
            quality=round(estimate.pair.quality, 3),
            reason="Decelerating strain, accelerating strain and the source's mainshocks point to "
            "{:.1f}, {:.1f} and {:.1f}, at M {:.1f}, {:.1f} and {:.1f}.".format(
                *times, *magnitudes
            ),
            details={
                **{solution.pattern.name: solution.details() for solution in both},
                "source": source.model_dump(mode="json"),
                "times": [round(value, 3) for value in times],
                "magnitudes": [round(value, 3) for value in magnitudes],
            },
            rests_on=(
                *(Evidence(start=s.start, min_magnitude=round(s.min_magnitude, 3)) for s in both),
                source.evidence,
            ),
            warnings=tuple(warnings),
        )

    def _blindness(
        self, found: Survey, sources: SourceSearch, context: Context
    ) -> Blindness | None:
        """Where either half is blind."""
        strain, source = (
            found.blindness(context.arena, self.settings.window_km),
            sources.blindness(),
        )
        if strain is None or source is None:
            return strain or source
        assert source.cells is not None
        grid, cells = source.cells.grid, source.cells.cells()
        if strain.cells is not None:
            cells |= strain.cells.contains(*grid.centres())
        return Blindness(
            reason=f"{strain.reason}, and {source.reason}",
            below_magnitude=strain.below_magnitude,
            cells=CellMask.of(grid, cells),
        )
