"""A sweep's report: one offline page, its figures as files, and its tables for LaTeX."""

from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from experiments.output import drawing
from experiments.reports.figures.chart import STYLE, draw
from experiments.reports.figures.choice import charts
from experiments.reports.page import documents, latex
from experiments.reports.page.svg import inline_svg
from experiments.reports.page.tables import write_comparisons
from experiments.reports.results import Labels, SweepResults
from oracles.progress import if_long
from oracles.saving import replacing


def report(
    directory: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    progress: bool = False,
    labels: Labels = None,
    bare: bool = False,
) -> Path:
    """Write the report of a sweep or of a threshold search.

    It compares the algorithms cell by cell, and draws the results along the axes that the plan
    varies. It reads the latest plan from the store, and runs none of your code. A sweep that is
    unfinished is labelled partial.

    Parameters
    ----------
    directory : str or path
        The folder of a sweep.
    out : str or path, optional
        Where the files go; by default beside the store. They are report.html, each figure as PDF
        and PNG, ranking.tex, cells.tex and comparisons.csv. Files of those names are replaced.
    progress : bool
        Whether to show a progress bar once the work takes a while.
    labels : dict or list, optional
        The text to show in place of an algorithm's name, everywhere but in comparisons.csv. A list
        holds NAME=LABEL, as on the command line.
    bare : bool
        Whether to leave each figure's title and notes to its caption, which is then written as
        LaTeX beside it, such as failure.tex.

    Returns
    -------
    Path
        The page, which needs no other file and no network.

    Raises
    ------
    InputError
        If the folder holds no sound store, or a label fits no algorithm or two.

    Warns
    -----
    UserWarning
        If no installed font has some character of a name.
    """
    folder = Path(directory if out is None else out)
    results = SweepResults(Path(directory), labels, progress)
    texts, shown = {}, {}
    for chart in if_long(progress, charts(results), desc="drawing", unit="figure"):
        drawn = draw(chart, bare)
        with drawing.style(STYLE):
            drawing.save(drawn.figure, folder / f"{drawn.name}.png", dpi=300)
            drawn.figure.set_layout_engine(None)  # laying it out again would take as long again
            drawing.save(drawn.figure, folder / f"{drawn.name}.pdf", dpi=300)
        shown[drawn.name] = inline_svg(drawn), drawn.caption if bare else ""
        if bare:
            texts[f"{drawn.name}.tex"] = latex.caption(drawn.caption)
    write_comparisons(folder / "comparisons.csv", results)
    texts["ranking.tex"] = documents.ranking_latex(results)
    texts["cells.tex"] = documents.cells_latex(results)
    texts["report.html"] = documents.page(results, shown)
    for name, text in texts.items():
        with replacing(folder / name) as scratch:
            scratch.write_text(text, "utf-8")
    return folder / "report.html"


def figures(
    directory: str | PathLike[str], labels: Labels = None, *, bare: bool = False
) -> dict[str, Figure]:
    """Return the figures of a sweep's report, to restyle and save as you like. Nothing is written.

    Parameters
    ----------
    directory, labels
        As for `report`.
    bare : bool
        Whether to leave out each figure's title and notes. Its `get_label()` always has them.

    Returns
    -------
    dict
        Each matplotlib `Figure` by the name of its files, such as "failure". pyplot does not know
        of them. The line of an algorithm has its name or its label as `get_label()`. Its bars, its
        markers and its entry in the legend have that as `get_gid()`, and so has the line.
    """
    results = SweepResults(Path(directory), labels)
    return {chart.name: draw(chart, bare).figure for chart in charts(results)}
