"""The texts of a report: its page and its LaTeX tables."""

import json
from collections import Counter
from importlib.resources import files

import jinja2

from adversary import EqualRevenue
from experiments.reports import latex, ranking, rendering, tables
from experiments.reports.chart import Figure
from experiments.reports.comparison import FAILURE, RATIO, Comparison
from experiments.reports.study import Study
from experiments.reports.tables import Column, Table
from experiments.reports.thresholds import fit_notes, goal, threshold_table

#: The page lists this many differences. comparisons.csv has them all.
_MOST_DIFFERENCES = 2000


class Documents:
    def __init__(self, study: Study, comparisons: list[Comparison]) -> None:
        self._study, self._comparisons = study, comparisons
        #: The measure that decides the ranks.
        self._measure = RATIO if study.of_instances else FAILURE
        self._ranking = ranking.rank(study.rows, comparisons, self._measure)

    def ranking_latex(self) -> str:
        headings = ranking.headings(self._measure)
        return latex.tabular("rlrrrrr", headings, self._ranking, self._ranking_notes())

    def cells_latex(self) -> str:
        study = self._study
        cells = tables.brief_cell_table(study, self._comparisons, self._measure)
        headings = [column.heading for column in cells.columns] or ["no cells"]
        notes = [study.subject, study.sample(), self._evidence()]
        notes += [self._rule()] * (len(study.names) > 1) + study.warnings()
        return latex.tabular("l" * len(headings), headings, cells.texts, [*filter(None, notes)])

    def page(self, figures: list[Figure], as_files: bool) -> str:
        study, thresholds, own = self._study, self._study.thresholds, files(__package__)
        called = [found for found in self._comparisons if found.called]
        descriptions = json.dumps({figure.name: figure.spec for figure in figures})
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        return environment.from_string(own.joinpath("page.html").read_text("utf-8")).render(
            plan=study.plan,
            study=study,
            trials=sum(row["trials"] for row in study.rows),
            inexact=study.has(lambda row: row["tau"] != "0"),
            equal_revenue=study.has(lambda row: row["family"] == EqualRevenue.name),
            without_verdict=study.count(lambda row: row["evidence"] == "none"),
            won_by_any=study.count(lambda row: row["any_contract_wins"]),
            unmet=study.count(lambda row: row["assumptions"] == "unmet"),
            thresholds=thresholds and threshold_table(study, thresholds),
            threshold_goal=thresholds and goal(thresholds),
            threshold_notes=thresholds and fit_notes(thresholds),
            measure=self._measure,
            comparisons=len(self._comparisons),
            findings=self._findings(),
            doubts=Counter(found.doubt for found in self._comparisons if found.doubt),
            called=len(called),
            differences=tables.difference_table(study, called[:_MOST_DIFFERENCES]),
            ranking=self._ranking,
            ranking_headings=ranking.headings(self._measure),
            ranking_notes=self._ranking_notes(),
            latex=self.ranking_latex(),
            evidence=self._evidence(),
            cells=tables.cell_table(study, self._comparisons, self._measure),
            figures=figures,
            as_files=as_files,
            packed=rendering.libraries() | {"figures": rendering.packed(descriptions)},
            script=own.joinpath("page.js").read_text("utf-8"),
        )

    def _findings(self) -> Table:
        columns = [
            Column("algorithm", lambda found: found.first, is_choice=True),
            Column("finding", lambda found: found.measure.claim, is_choice=True),
            Column("than", lambda found: found.second, is_choice=True),
            Column("in settings", lambda f: f"{f.better:,} of {f.compared:,}", lambda f: f.better),
            Column("the reverse in", lambda found: f"{found.worse:,}", lambda found: found.worse),
        ]
        return tables.table(columns, ranking.findings(self._comparisons))

    def _evidence(self) -> str:
        if self._study.of_duels:
            return "Bounds are certified for these seeds." * self._study.certified
        return "Brackets hold 95% intervals."

    def _rule(self) -> str:
        if self._study.of_duels:
            return (
                f"Better: {self._measure.claim}, by disjoint bounds, and by a test across seeds "
                "if an algorithm may draw."
            )
        return f"Better: {self._measure.claim}, by a paired sign test at 5% with Holm's correction."

    def _ranking_notes(self) -> list[str]:
        study = self._study
        applies = {
            "Rates from sampled games.": not study.of_duels,
            self._evidence(): study.certified,
            self._rule(): True,
            "Better, worse and open count comparisons: one for each rival and setting.": True,
            "Rank: 1 + the algorithms that are better somewhere and worse nowhere.": True,
            "The means describe this plan's grid, and do not affect the rank.": True,
            "Not ranked: some of its duels gave no verdict.": study.has(
                lambda row: row["evidence"] == "none"
            ),
        }
        return [note for note in applies if applies[note]] + study.warnings()
