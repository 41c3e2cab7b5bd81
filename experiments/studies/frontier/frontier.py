"""Running the frontier study."""

from os import PathLike

from adversary.families.family import MAX_ACTIONS
from adversary.rules import as_seed
from adversary.typed_values import typed_whole
from experiments.studies.frontier.narrative import narrate
from experiments.studies.frontier.points import FEWEST_ACTIONS, Point, Sampler, tasks
from experiments.studies.study import Study, TextRows


class Frontier(Study[Point]):
    """The result of `frontier`. It prints as the study's findings and a table.

    Attributes
    ----------
    rows : list of Point
        The rows of frontier.csv, with its columns as attributes.
    files : list of Path
        The CSV file, and the figure as PNG and PDF.
    """

    def _narrative(self) -> list[str | TextRows]:
        return narrate(self.rows)


def frontier(
    out: str | PathLike[str] = "results/frontier",
    *,
    n: int = 256,
    seed: int = 0,
    progress: bool = False,
) -> Frontier:
    """Play the games that show what each accuracy, size and kind of reward costs in queries.

    The figure sets real games beside proven floors: against 1/epsilon on `Kinks`, against n at
    epsilon = 0.1, and against n for a factor 2 on both `Kinks` and `Tower`.

    Parameters
    ----------
    out : path
        The folder for frontier.csv, frontier.png and frontier.pdf.
    n : int
        The most actions, from 8 to 1024. The first and the last panel stop at 16.
    seed : int
        The seed of the samples of hidden sets.
    progress : bool
        Show on standard error how far the study has come.

    Returns
    -------
    Frontier
        Its `rows` are those of the CSV, and its `files` are the files written.

    Notes
    -----
    A row whose `evidence` is "sample" holds the most queries among some hidden sets, so the worst
    case may be higher. A row has no count if any of its games was lost.
    """
    from experiments.studies.frontier.figure import draw

    largest = typed_whole(n, "n", FEWEST_ACTIONS, MAX_ACTIONS)
    work = tasks(largest, Sampler(as_seed(seed), progress))
    return Frontier.carry_out(work, draw, out, "frontier", progress)
