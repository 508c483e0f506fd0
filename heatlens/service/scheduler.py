"""APScheduler, made safe against a clock that is set while it runs."""

from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger


class Every(IntervalTrigger):  # type: ignore[misc]
    """An interval trigger that skips missed runs.

    APScheduler's own lists every missed run first: millions, if the clock jumps by years.
    """

    def __init__(self, interval: timedelta, phase: float = 0.0) -> None:
        """`phase`, from 0 to 1, is the offset within each interval at which it fires."""
        first = datetime(1970, 1, 2, tzinfo=UTC) + phase * interval
        super().__init__(seconds=interval.total_seconds(), start_date=first, timezone=UTC)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> Any:
        return super().get_next_fire_time(None, now + timedelta(milliseconds=1))


def new_scheduler() -> Any:
    return BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})


def recover_from_clock_step(scheduler: Any) -> None:
    """Reschedule jobs after the clock was set back, which would otherwise pause them as long."""
    for job in scheduler.get_jobs():
        now = datetime.now(UTC)
        if job.next_run_time > now + job.trigger.interval + timedelta(seconds=1):
            job.modify(next_run_time=now)
