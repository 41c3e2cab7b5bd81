"""Playing a plan into a store."""

from os import PathLike
from pathlib import Path
from typing import Any

from experiments.sweeps.plan.plan import Plan
from experiments.sweeps.results.summary import Summary
from experiments.sweeps.run.runner import open_runner


def sweep(
    plan: Plan,
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    adopt: bool = False,
) -> Summary:
    """Play a plan into the folder `out`, and write its summary.csv. Stored trials are not replayed.

    Parameters
    ----------
    plan : Plan
        What to play.
    out : str or path
        The folder of the store, which is made if need be.
    workers : int, optional
        The number of local processes; by default one a core. The results do not depend on it.
    scheduler : str or distributed.Client, optional
        Run on this Dask scheduler instead.
    progress : bool
        Whether to show a progress bar.
    adopt : bool
        Continue the stored cells that have the same name and settings under another fingerprint.
        This is your word that the algorithm and the family still do the same, and the store
        records it. Without it such cells cause a warning, and are kept apart.

    Returns
    -------
    Summary
        A row for each cell of the plan.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as out:
    ...     (row,) = sweep(Plan("scan", n=4, budget=3, trials=20), out, workers=1).rows
    >>> print(row["trials"], row["failure_floor"])
    20 1/2
    """
    with open_runner(plan, Path(out), workers, scheduler, progress, adopt=adopt) as runner:
        return runner.complete(runner.cells, plan.request("sweep", Path(out)))
