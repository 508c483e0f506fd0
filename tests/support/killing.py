"""Run a command in a process of its own, and kill it at one of its steps on disk."""

import multiprocessing
import os
import signal
import sys
from itertools import count

import sqlalchemy as sa

from tests.support.cli import heatlens

_STEPS = {"os.rename", "os.remove", "sqlite3.connect"}


def killed_at(step, *arguments):
    """True if the command was killed before that step, and False if it had ended by then."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "heatlens.service.repair.run"])
    process = context.Process(target=_run, args=(step, arguments))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def _run(step, arguments):
    steps = count()

    def take_step(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(lambda event, _: event in _STEPS and take_step())
    sa.event.listen(sa.Engine, "commit", take_step)
    outcome = heatlens(*arguments)
    assert outcome.code == 0, outcome.stderr
