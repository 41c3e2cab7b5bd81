"""Which of a cell's planned trials a store has, and which it lacks."""

from collections.abc import Iterator, Mapping

from experiments.sweeps.cell import Trial
from experiments.sweeps.entry import Entry
from experiments.sweeps.lineup import ROUND
from experiments.sweeps.store import Store
from experiments.sweeps.tally import InstanceTally, Tally, new_tally


def planned_ranges(entry: Entry, trials: int, numbers: Mapping[str, int]) -> list[range]:
    """Return the numbers of a cell's trials: one range, or one for each instance."""
    if entry.lineup is None:
        return [range(trials)]
    stop = trials // len(entry.lineup.instances) * ROUND
    return [range(numbers[instance.key], stop, ROUND) for instance in entry.lineup.instances]


def planned_trials(store: Store, entry: Entry, ranges: list[range]) -> Iterator[Trial]:
    """Yield the stored trials that the plan asks for, in order."""
    trials = store.trials(entry.cell.key, stop=ranges[0].stop)
    if entry.lineup is None:
        return trials
    instances = {numbers.start for numbers in ranges}
    return (trial for trial in trials if trial.trial % ROUND in instances)


def take_stock(
    store: Store, entry: Entry, ranges: list[range]
) -> tuple[Tally | InstanceTally, list[range]]:
    """Return the tally of a cell's planned trials, and those that are still to play."""
    tally, missing = new_tally(entry.cell), []
    step, stop = ranges[0].step, ranges[0].stop
    expected = {numbers.start: numbers.start for numbers in ranges}
    for trial in planned_trials(store, entry, ranges):
        tally.add(trial)
        start = trial.trial % step
        if trial.trial > expected[start]:
            missing.append(range(expected[start], trial.trial, step))
        expected[start] = trial.trial + step
    return tally, missing + [
        range(first, stop, step) for first in expected.values() if first < stop
    ]
