from datetime import UTC, datetime, timedelta

import pytest

from heatlens.service.scheduler import Every, new_scheduler, recover_from_clock_step
from tests.support.environment import wait_until

DAY = timedelta(days=1)


def test_a_trigger_keeps_its_phase_and_skips_what_was_missed():
    trigger = Every(timedelta(seconds=10), phase=0.3)
    now = datetime(2026, 5, 1, 12, 0, 3, tzinfo=UTC)
    assert trigger.get_next_fire_time(now - 9000 * DAY, now) == now + timedelta(seconds=10)


@pytest.mark.parametrize("step", [-15_000 * DAY, 30 * DAY])
def test_a_job_runs_on_after_the_clock_is_set(step):
    scheduler, runs = new_scheduler(), []
    scheduler.start()
    try:
        due = datetime.now(UTC) + step
        scheduler.add_job(runs.append, Every(timedelta(seconds=0.1)), [1], next_run_time=due)
        recover_from_clock_step(scheduler)
        wait_until(lambda: len(runs) >= 2, "two runs")
    finally:
        scheduler.shutdown()
