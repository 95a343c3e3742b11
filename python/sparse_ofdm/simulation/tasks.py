# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a scenario into batches of trials, which any worker can run in any order."""

from dataclasses import dataclass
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
    """A trial's draws follow from the seed and its number, so all points share them."""
    experiment = find_experiment(task.experiment)
    trials = []
    for number in task.trials:
        rng = np.random.default_rng(np.random.SeedSequence(task.seed, spawn_key=[number]))
        scores = experiment.trial(rng, task.settings, task.contenders)
        trials.append([{m: Tally.of(of[m]) for m in task.metrics if m in of} for of in scores])
    return summed(trials)


def summed(parts: list[Tallies]) -> Tallies:
    totals: Tallies = [{} for _ in parts[0]]
    for part in parts:
        for total, tallies in zip(totals, part, strict=True):
            for metric, tally in tallies.items():
                total[metric] = total.get(metric, Tally()).plus(tally)
    return totals
