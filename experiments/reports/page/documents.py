"""The texts of a report: its page and its LaTeX tables."""

from collections import Counter
from importlib.resources import files

import jinja2

from adversary import EqualRevenue
from experiments.reports import ranking
from experiments.reports.comparison import Comparison
from experiments.reports.page import latex, tables
from experiments.reports.results import SweepResults
from experiments.sweeps.results.summary import PROVEN_NOTE

#: The page lists this many differences. comparisons.csv has them all.
_MOST_DIFFERENCES = 2000


class Documents:
    def __init__(self, results: SweepResults, comparisons: list[Comparison]) -> None:
        self._results, self._comparisons = results, comparisons
        self._measure = results.kind.measure
        self._ranking = ranking.rank(results.rows, comparisons, self._measure)
        self._headings = ranking.headings(results.rows, self._measure)

    def ranking_latex(self) -> str:
        return latex.tabular("rprrrrr", self._headings, self._ranking, self._ranking_notes())

    def cells_latex(self) -> str:
        results = self._results
        cells = tables.brief_cell_table(results, self._comparisons, self._measure)
        headings = cells.headings or ["no cells"]
        notes = [results.subject, results.sample(), self._evidence()]
        notes += ["Floors are not measured."] * any("floor" in heading for heading in headings)
        notes += [PROVEN_NOTE] * results.audited + results.unaudited[:1]
        notes += [self._rule()] * (len(results.names) > 1) + results.warnings()
        kinds = "".join("p" if own in ("algorithm", "better than") else "l" for own in headings)
        return latex.tabular(kinds, headings, cells.texts, [*filter(None, notes)])

    def page(self, figures: dict[str, tuple[str, str]]) -> str:
        """`figures` holds each one's SVG and the text to put below it, by its name."""
        results, own = self._results, files(__package__)
        called = [found for found in self._comparisons if found.called]
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        return environment.from_string(own.joinpath("page.html").read_text("utf-8")).render(
            plan=results.plan,
            results=results,
            trials=sum(row.trials for row in results.rows),
            inexact=results.has(lambda row: row.tau),
            equal_revenue=results.has(lambda row: row.family == EqualRevenue.name),
            without_verdict=results.count(lambda row: row.evidence == "none"),
            won_by_any=results.count(lambda row: row.any_contract_wins),
            unmet=results.count(lambda row: row.assumptions == "unmet"),
            thresholds=tables.threshold_table(results),
            measure=self._measure,
            comparisons=len(self._comparisons),
            findings=tables.finding_table(self._comparisons),
            doubts=Counter(found.doubt for found in self._comparisons if found.doubt).most_common(),
            called=len(called),
            differences=tables.difference_table(results, called[:_MOST_DIFFERENCES]),
            ranking=self._ranking,
            ranking_headings=self._headings,
            ranking_notes=self._ranking_notes(),
            latex=self.ranking_latex(),
            evidence=self._evidence(),
            proven=PROVEN_NOTE * results.audited,
            cells=tables.cell_table(results, self._comparisons, self._measure),
            figures=figures,
            script=own.joinpath("page.js").read_text("utf-8"),
        )

    def _evidence(self) -> str:
        if self._results.of_duels:
            return "Bounds are certified for these seeds." * self._results.certified
        return "Brackets hold 95% intervals."

    def _rule(self) -> str:
        test = "a paired sign test"
        if self._results.of_duels:
            test = "disjoint bounds, and if an algorithm may draw, by a test across seeds"
        return f"Better: {self._measure.claim}, by {test} at 5% with Holm's correction."

    def _ranking_notes(self) -> list[str]:
        results = self._results
        applies = {
            "Rates from sampled games.": not results.of_duels,
            self._evidence(): results.certified,
            self._rule(): True,
            "Better, worse and open count comparisons: one for each rival and setting.": True,
            "Rank: 1 + the algorithms that are better somewhere and worse nowhere.": True,
            "The means describe this plan's grid, and do not affect the rank.": True,
            "Not ranked: some of its duels gave no verdict.": results.has(
                lambda row: row.evidence == "none"
            ),
        }
        return [note for note in applies if applies[note]] + results.warnings()
