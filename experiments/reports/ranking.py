"""Algorithms in order of their failure rate, on the cells that all of them have played."""

from collections import defaultdict

from experiments.sweeps.summary import UNJUDGED, Row
from oracles.display import decimal, readable

HEADINGS = ("Rank", "Algorithm", "Cells", "Mean failure rate", "Mean charged queries", "No verdict")

_LATEX: dict[str, str | int | None] = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "[": "{[}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def rank(rows: list[Row]) -> list[tuple[str, ...]]:
    played: dict[str, dict[tuple[object, ...], Row]] = defaultdict(dict)
    for row in rows:
        if row["trials"]:
            played[row["algorithm"]][row["n"], row["epsilon"], row["budget"]] = row
    shared = set.intersection(*map(set, played.values())) if played else set()
    scores = []
    for name, cells in played.items() if shared else ():
        failure, queries = (
            sum(cells[key][column] for key in shared) / len(shared)
            for column in ("failure_rate", "mean_charged")
        )
        unjudged = sum(cells[key][outcome] for key in shared for outcome in UNJUDGED)
        scores.append((failure, queries, name, unjudged))
    scores.sort()
    return [
        (
            str(1 + sum(other[:2] < (failure, queries) for other in scores)),
            *(name, str(len(shared)), readable(failure), decimal(queries), str(unjudged)),
        )
        for failure, queries, name, unjudged in scores
    ]


def latex_table(ranking: list[tuple[str, ...]], note: str) -> str:
    """Return a tabular that needs no package."""

    def line(cells: tuple[str, ...]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    top = [r"\begin{tabular}{rlrrrr}", r"\hline", line(HEADINGS), r"\hline"]
    foot = rf"\multicolumn{{6}}{{l}}{{\footnotesize {note}}}"
    return "\n".join([*top, *map(line, ranking), r"\hline", foot, r"\end{tabular}", ""])
