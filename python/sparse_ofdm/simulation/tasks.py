# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a scenario into batches of trials, which any worker can run in any order."""

import itertools
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .experiment import Contender, Settings, find_experiment
from .scenario import Scenario, Sweep
from .tally import Tally

Tallies: TypeAlias = list[dict[str, Tally]]
"""For each contender, each of its metrics."""

_BATCHES_A_POINT = 16
_LARGEST_BATCH = 100


@dataclass(frozen=True)
class Task:
    experiment: str
    seed: int
    settings: Settings
    contenders: tuple[Contender, ...]
    metrics: tuple[str, ...]
    trials: range


def tasks_of(scenario: Scenario, sweep: Sweep, point: Settings) -> list[Task]:
    """The batches depend on nothing but the scenario, so sums round alike on any workers."""
    size = min(-(-sweep.trials // _BATCHES_A_POINT), _LARGEST_BATCH)
    trials = range(sweep.trials)
    shared = (scenario.experiment, scenario.seed, point, sweep.contenders, sweep.metrics)
    return [Task(*shared, trials[first : first + size]) for first in trials[::size]]


def run_task(task: Task) -> Tallies:
    """Neighbours in the list of contenders share a trial, unless their own settings differ."""
    tallies: Tallies = []
    for own, group in itertools.groupby(task.contenders, lambda contender: contender.settings):
        part = replace(task, settings={**task.settings, **own}, contenders=tuple(group))
        tallies += summed([_run_trial(part, number) for number in task.trials])
    return tallies


def _run_trial(task: Task, number: int) -> Tallies:
    """The draws follow from the seed and the trial's number, so all points share them."""
    rng = np.random.default_rng(np.random.SeedSequence(task.seed, spawn_key=[number]))
    scores = find_experiment(task.experiment).trial(rng, task.settings, task.contenders)
    return [{key: Tally.of(of[key]) for key in task.metrics if key in of} for of in scores]


def summed(parts: list[Tallies]) -> Tallies:
    totals: Tallies = [{} for _ in parts[0]]
    for part in parts:
        for total, tallies in zip(totals, part, strict=True):
            for metric, tally in tallies.items():
                total[metric] = total.get(metric, Tally()).plus(tally)
    return totals
