# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario's tasks on an executor, and adds them up to its results."""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass

from .experiment import Contender, Settings, find_experiment
from .journal import Journal
from .scenario import Scenario, Sweep
from .tally import Estimate, Tally
from .tasks import Tallies, Task, run_task, summed, tasks_of
from .workers import MAX_WORKERS

_REPORT_SECONDS = 0.5


@dataclass(frozen=True)
class Row:
    """One contender at one point."""

    sweep: Sweep
    settings: Settings
    contender: Contender
    tallies: dict[str, Tally]
    estimates: dict[str, Estimate]


def run_scenario(
    scenario: Scenario,
    executor: Executor,
    journal: Journal,
    report: Callable[[float], None] = lambda _: None,
) -> list[Row]:
    """Runs what the journal lacks. `report` is told the share of those trials that has ended."""
    points = [(sweep, point) for sweep in scenario.sweeps for point in sweep.points]
    batches = [tasks_of(scenario, *point) for point in points]
    tasks = dict(enumerate(itertools.chain.from_iterable(batches)))
    _run_missing(tasks, executor, journal, report)

    in_order = (journal.finished[number] for number in tasks)
    rows: list[Row] = []
    for (sweep, point), of_point in zip(points, batches, strict=True):
        totals = summed(list(itertools.islice(in_order, len(of_point))))
        rows += _rows(scenario, sweep, point, totals)
    return rows


def _run_missing(
    tasks: dict[int, Task], executor: Executor, journal: Journal, report: Callable[[float], None]
) -> None:
    missing = [number for number in tasks if number not in journal.finished]
    # Every point's first batch goes ahead, so that a setting which fails does so early.
    missing.sort(key=lambda number: tasks[number].trials.start > 0)
    total, done = sum(len(tasks[number].trials) for number in missing), 0

    waiting = iter(missing)
    running: dict[Future[Tallies], int] = {}
    while done < total:
        for number in itertools.islice(waiting, MAX_WORKERS - len(running)):
            running[executor.submit(run_task, tasks[number])] = number
        ended, _ = wait(running, _REPORT_SECONDS, FIRST_COMPLETED)
        for future in sorted(ended, key=lambda future: future.exception() is not None):
            number = running.pop(future)
            journal.record(number, future.result())
            done += len(tasks[number].trials)
        report(done / total)


def _rows(scenario: Scenario, sweep: Sweep, point: Settings, totals: Tallies) -> Iterator[Row]:
    metrics = find_experiment(scenario.experiment).metrics
    for contender, tallies in zip(sweep.contenders, totals, strict=True):
        estimates = {key: tally.estimate(metrics[key]) for key, tally in tallies.items()}
        yield Row(sweep, {**point, **contender.settings}, contender, tallies, estimates)
