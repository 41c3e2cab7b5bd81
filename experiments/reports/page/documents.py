"""The texts of a report: its page and its LaTeX tables."""

from collections import Counter
from importlib.resources import files

import jinja2

from adversary import EqualRevenue
from experiments.reports import ranking
from experiments.reports.page import latex, tables
from experiments.reports.results import SweepResults
from experiments.sweeps.results.summary import PROVEN_NOTE

#: The page lists this many differences. comparisons.csv has them all.
_MOST_DIFFERENCES = 2000


def ranking_latex(results: SweepResults) -> str:
    headings = ranking.headings(results.rows, results.kind.measure)
    return latex.tabular("rprrrrr", headings, results.ranking, _ranking_notes(results))


def cells_latex(results: SweepResults) -> str:
    cells = tables.brief_cell_table(results)
    headings = cells.headings or ["no cells"]
    notes = [results.subject, results.sample(), _evidence(results)]
    if any("floor" in heading for heading in headings):
        notes.append("Floors are not measured.")
        if len({row.floor_covers for row in results.rows} - {()}) > 1:
            notes.append("Each allows for the kinds of query that its cell made.")
    notes += [_proven(results), *results.unaudited[:1]]
    if len(results.names) > 1:
        notes.append(_rule(results))
    kinds = "".join("p" if own in ("algorithm", "better than") else "l" for own in headings)
    return latex.tabular(kinds, headings, cells.texts, notes + results.warnings())


def page(results: SweepResults, figures: dict[str, tuple[str, str]]) -> str:
    """`figures` holds each one's SVG and the text to put below it, by its name."""
    own, comparisons = files(__package__), results.comparisons
    called = [found for found in comparisons if found.called]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(own.joinpath("page.html").read_text("utf-8")).render(
        plan=results.stored.plan,
        results=results,
        trials=sum(row.trials for row in results.rows),
        inexact=results.has(lambda row: row.tau),
        equal_revenue=results.has(lambda row: row.family == EqualRevenue.name),
        without_verdict=sum(row.evidence == "none" for row in results.rows),
        won_by_any=sum(row.any_contract_wins for row in results.rows),
        unmet=sum(row.assumptions == "unmet" for row in results.rows),
        thresholds=tables.threshold_table(results),
        comparisons=len(comparisons),
        findings=tables.finding_table(comparisons),
        doubts=Counter(found.doubt for found in comparisons if found.doubt).most_common(),
        called=len(called),
        differences=tables.difference_table(results, called[:_MOST_DIFFERENCES]),
        ranking_headings=ranking.headings(results.rows, results.kind.measure),
        ranking_notes=_ranking_notes(results),
        latex=ranking_latex(results),
        evidence=_evidence(results),
        proven=_proven(results),
        cells=tables.cell_table(results),
        figures=figures,
        script=own.joinpath("page.js").read_text("utf-8"),
    )


def _evidence(results: SweepResults) -> str:
    if not results.of_duels:
        return "Brackets hold 95% intervals."
    return "Bounds are certified for these seeds." if results.certified else ""


def _proven(results: SweepResults) -> str:
    return PROVEN_NOTE if results.has(lambda row: row.audited) else ""


def _rule(results: SweepResults) -> str:
    test = "a paired sign test"
    if results.of_duels:
        test = "disjoint bounds, and if an algorithm may draw, by a test across seeds"
    return f"Better: {results.kind.measure.claim}, by {test} at 5% with Holm's correction."


def _ranking_notes(results: SweepResults) -> list[str]:
    notes = [
        _evidence(results) if results.of_duels else "Rates from sampled games.",
        _rule(results),
        "Better, worse and open count comparisons: one for each rival and setting.",
        "Rank: 1 + the algorithms that are better somewhere and worse nowhere.",
        "The means describe this plan's grid, and do not affect the rank.",
    ]
    if results.has(lambda row: row.evidence == "none"):
        notes.append("Not ranked: some of its duels gave no verdict.")
    return [*filter(None, notes), *results.warnings()]
