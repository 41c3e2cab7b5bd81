"""One self-contained HTML page about a sweep."""

from base64 import b64encode
from importlib.resources import files
from os import PathLike
from pathlib import Path

import jinja2

from experiments.reports.figures import Figures
from experiments.reports.ranking import HEADINGS, latex_table, rank
from experiments.sweeps.records import read_summary
from experiments.sweeps.summary import Summary
from oracles.saving import replacing


def report(directory: str | PathLike[str], out: str | PathLike[str] | None = None) -> Path:
    """Write report.html, ranking.tex and the figures of a sweep.

    A sweep that is unfinished is labelled partial.

    Parameters
    ----------
    directory : path
        The sweep's folder.
    out : path, optional
        Where the files go. By default, beside the store.

    Returns
    -------
    Path
        The page.
    """
    plan, summary = read_summary(Path(directory))
    folder = Path(directory if out is None else out)
    figures = Figures(summary)
    figures.failure(folder / "failure")
    figures.failure(folder / "failure_log", logarithmic=True)
    figures.queries(folder / "queries")
    figures.cliff(folder / "cliff")

    ranking = rank(summary.rows)
    latex = latex_table(ranking, _footnotes(summary))
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(template).render(
        plan=plan,
        summary=summary,
        duels=summary._duels,
        certified=summary._certified,
        without_verdict=sum(row["evidence"] == "none" for row in summary.rows),
        won_by_any=sum(row["any_contract_wins"] for row in summary.rows),
        trials=sum(row["trials"] for row in summary.rows),
        ranking=[HEADINGS, *ranking] if ranking else None,
        latex=latex,
        cells=summary._rows(),
        image=lambda name: b64encode((folder / f"{name}.png").read_bytes()).decode(),
    )
    for name, text in (("ranking.tex", latex), ("report.html", page)):
        with replacing(folder / name) as scratch:
            scratch.write_text(text, "utf-8")
    return folder / "report.html"


def _footnotes(summary: Summary) -> list[str]:
    """Return what the LaTeX table must say of itself, as it travels without the page."""
    rows = summary.rows
    applies = {
        "Rates from sampled games.": not summary._duels,
        "Bounds certified for these seeds, ranked by the lower one.": summary._certified,
        "Not ranked: some of its duels gave no verdict.": any(
            row["evidence"] == "none" for row in rows
        ),
        r"In some cells $\tau$ is so large that any contract wins.": any(
            row["any_contract_wins"] for row in rows
        ),
        "PARTIAL results.": summary.partial,
    }
    return [note for note in applies if applies[note]]
