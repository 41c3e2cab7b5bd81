"""One self-contained HTML page about a sweep."""

from base64 import b64encode
from importlib.resources import files
from os import PathLike
from pathlib import Path

import jinja2

from experiments.reports.figures import Figures
from experiments.reports.ranking import HEADINGS, latex_table, rank
from experiments.sweeps.records import read_summary
from oracles.saving import replacing


def report(directory: str | PathLike[str], out: str | PathLike[str] | None = None) -> Path:
    """Write report.html, ranking.tex and the figures of a sweep, and return the page's path.

    They go to `out`, or beside the store. A sweep that is unfinished is labelled partial.
    """
    plan, summary = read_summary(Path(directory))
    folder = Path(directory if out is None else out)
    figures = Figures(summary)
    figures.failure(folder / "failure")
    figures.failure(folder / "failure_log", logarithmic=True)
    figures.queries(folder / "queries")
    figures.cliff(folder / "cliff")

    certified = summary._certified
    ranking = rank(summary.rows)
    note = "Lower bounds, certified for these seeds." if certified else "Rates from sampled games."
    latex = latex_table(ranking, note + " PARTIAL results." * summary.partial)
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(template).render(
        plan=plan,
        summary=summary,
        certified=certified,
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
