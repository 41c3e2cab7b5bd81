"""Running the separation study, and telling its result."""

from os import PathLike

from adversary.rules import as_seed
from adversary.typed_values import typed_whole
from experiments.studies.separation.measurements import (
    CERTIFIED_FROM,
    SIZES,
    Measurement,
    tasks,
)
from experiments.studies.separation.narrative import narrate
from experiments.studies.study import Study, TextRows


class Separation(Study[Measurement]):
    """The result of `separation`. It prints as the study's findings and tables.

    Attributes
    ----------
    rows : list of Measurement
        The rows of separation.csv, with its columns as attributes.
    files : list of Path
        The CSV file, and the figure as PNG and PDF.
    """

    def _narrative(self) -> list[str | TextRows]:
        return narrate(self.rows)


def separation(
    out: str | PathLike[str] = "results/separation",
    *,
    n: int = 64,
    seed: int = 0,
    progress: bool = False,
) -> Separation:
    """Play the games that show that approximation is cheap and high accuracy is not.

    Parameters
    ----------
    out : path
        The folder for separation.csv, separation.png and separation.pdf.
    n : int
        The most actions, from 16 to 256.
    seed : int
        The seed of the hidden sets and of the algorithms.
    progress : bool
        Show on standard error how far the study has come.

    Returns
    -------
    Separation
        Its `rows` are those of the CSV, and its `files` are the files written.
    """
    from experiments.studies.separation.figure import draw

    largest = typed_whole(n, "n", CERTIFIED_FROM, 256)
    sizes = tuple(sorted({largest, *(size for size in (*SIZES, 96, 128) if size < largest)}))
    return Separation.carry_out(tasks(sizes, as_seed(seed)), draw, out, "separation", progress)
