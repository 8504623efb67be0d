"""One cycle: pull, forecast, report, mail. A stage runs only if its input is sound."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from preshock.daemon import issuing
from preshock.daemon.clock import Clock, next_millisecond, system_clock
from preshock.daemon.experiment import Experiment
from preshock.daemon.health import HEALTH_NOTE, Health, Stage
from preshock.daemon.known_data import data_state
from preshock.daemon.updating import describe_update, refuse_backdating, update_catalog
from preshock.errors import InputError, PreshockError
from preshock.scoring.entries import Gap
from preshock.scoring.protocol import TooFewEvents
from preshock.scoring.trial import Moment
from preshock.state.database import get_note, set_note
from preshock.times import from_year, to_iso, to_year

log = logging.getLogger(__name__)


class Cycle:
    def __init__(
        self,
        experiment: Experiment,
        clock: Clock = system_clock,
        stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self.experiment, self.clock, self.stopping = experiment, clock, stopping
        self.settings = experiment.settings
        self.before = Health.from_note(get_note(experiment.db, HEALTH_NOTE))
        self.health = Health(
            started=to_iso(clock()),
            mode=experiment.mode,
            every_hours=self.settings.schedule.every_hours,
            last_forecast=self.before and self.before.last_forecast,
        )

    def run(self, report: bool = True) -> Health:
        pulled = self._stage("sync", self._pull)
        data = data_state(self.experiment.db, self.settings.catalog, self.clock())
        self.health.last_pull = data.last_pull and to_iso(data.last_pull)
        self.health.covered_until = data.covered_until and to_iso(data.covered_until)
        self._warn(*data.warnings)
        if pulled and data.whole and data.covered_until:
            self._forecast(data.covered_until, tuple(data.warnings))
        self._save()
        if report:
            self._stage("report", self._report)
        self.health.finished = not self.stopping()
        self._save()
        return self.health

    def _stage(self, name: str, work: Callable[[], str]) -> bool:
        """Bad input ends the cycle. Any other failure is noted, and the cycle goes on."""
        if self.stopping():
            return False
        start = time.perf_counter()
        try:
            ok, message = True, work()
        except InputError:
            raise
        except (PreshockError, OSError) as error:
            ok, message = False, str(error)
        stage = Stage(name, ok, round(time.perf_counter() - start, 2), message)
        self.health.stages.append(stage)
        level, verdict = (logging.INFO, "ok") if ok else (logging.ERROR, "FAILED")
        log.log(level, "%-10s %s in %.1f s: %s", name, verdict, stage.seconds, message)
        return ok

    def _warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self.health.warnings:
                self.health.warnings.append(warning)
                log.warning("warning: %s", warning)

    def _save(self) -> None:
        set_note(self.experiment.db, HEALTH_NOTE, self.health.to_note())

    def _pull(self) -> str:
        result = update_catalog(self.experiment, self.clock)
        self._warn(*result.warnings)
        if result.error:
            raise PreshockError(result.error)
        return describe_update(result)

    def _forecast(self, covered_until: datetime, warnings: tuple[str, ...]) -> None:
        experiment, issued = self.experiment, next_millisecond(self.clock())
        moment = Moment(
            experiment.catalog(issued), to_year(issued), to_year(covered_until), warnings=warnings
        )
        if experiment.protocol is None:
            try:
                experiment.append([issuing.draft_protocol(experiment, moment)])
            except TooFewEvents as reason:
                self._warn(f"No forecast, and nothing is sealed: {reason}.")
                return
            log.info("Sealed the protocol, on %s earthquakes.", f"{len(moment.catalog):,}")
        else:
            refuse_backdating(experiment, issued)
        trials = experiment.trials()
        issue_times = [
            trial.record.last_forecast.at for trial in trials if trial.record.last_forecast
        ]
        self._record_gap(max(issue_times, default=None), issued)
        for trial in trials:
            if self._stage(trial.name, partial(issuing.issue, experiment, trial, moment)):
                self.health.last_forecast = to_iso(issued)

    def _record_gap(self, last_issue: float | None, now: datetime) -> None:
        if last_issue is None:
            return
        noted = self.experiment.ledger.last(Gap)
        start = max(last_issue, noted.at) if noted else last_issue
        if not self.health.overdue(to_iso(from_year(start)), now):
            return
        reason = "Preshock was not running"
        if self.before and self.before.failures:
            reason = f"in the last cycle before this one, {self.before.failures[0]}"
        self.experiment.append([Gap(at=to_year(now), start=start, reason=reason)])
        days = (now - from_year(start)) / timedelta(days=1)
        self._warn(f"No forecast was issued for {days:.1f} days; the last ones stayed in force.")

    def _report(self) -> str:
        from preshock.daemon.reporting import write_report

        return str(write_report(self.experiment, self.clock()))
