"""A sweep's report: one offline page, its figures as files, and its tables for LaTeX."""

import warnings
from os import PathLike
from pathlib import Path

from experiments.reports import figures, rendering
from experiments.reports.chart import Figure
from experiments.reports.comparison import compare
from experiments.reports.documents import Documents
from experiments.reports.heat_map import cliff
from experiments.reports.study import Study
from experiments.reports.tables import write_comparisons
from experiments.reports.thresholds import threshold_figures
from oracles.progress import if_long, watching
from oracles.saving import replacing


def report(
    directory: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    progress: bool = False,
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

    Returns
    -------
    Path
        The page, which needs no other file and no network.

    Raises
    ------
    InputError
        If the folder holds no sound store.

    Warns
    -----
    UserWarning
        If `ulimit -v` leaves no room to write the PDF and PNG files. The page is still whole.
    """
    folder = Path(directory if out is None else out)
    with watching(progress, lambda: 0, bar_format="reading the store: {elapsed}", miniters=0):
        study = Study(Path(directory))
    comparisons = compare(study.rows, study.evidence, progress)
    drawn, as_files = describe_figures(study), rendering.can_save()
    for figure in if_long(progress, drawn if as_files else [], desc="drawing", unit="figure"):
        rendering.save(figure, folder)
    write_comparisons(folder / "comparisons.csv", comparisons)
    documents = Documents(study, comparisons)
    texts = {
        "ranking.tex": documents.ranking_latex(),
        "cells.tex": documents.cells_latex(),
        "report.html": documents.page([figure for figure in drawn if figure.on_page], as_files),
    }
    for name, text in texts.items():
        with replacing(folder / name) as scratch:
            scratch.write_text(text, "utf-8")
    if drawn and not as_files:
        warnings.warn(
            f"wrote no PDF or PNG of {', '.join(figure.name for figure in drawn)}, as that needs a "
            "`ulimit -v` of 70 GB: save the figures from the page, or report on another machine",
            stacklevel=2,
        )
    return folder / "report.html"


def describe_figures(study: Study) -> list[Figure]:
    """Return the figures, first those that answer the plan's question."""
    first = list(threshold_figures(study, study.thresholds)) if study.thresholds else []
    rates, queries = list(figures.rate_figures(study)), list(figures.query_figures(study))
    overview = [] if study.of_instances else [cliff(study)]
    if study.has(lambda row: row["budget"] is not None):
        return first + rates + queries + overview
    return first + queries + rates + overview
