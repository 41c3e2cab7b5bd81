"""Algorithms in order of their failure rate, on the cells that all of them have played."""

from collections import defaultdict

from gmpy2 import mpq

from experiments.sweeps.summary import NO_VERDICT, SummaryRow
from oracles.numbers.printing import decimal, interval, readable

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


def rank(rows: list[SummaryRow]) -> list[tuple[str, ...]]:
    """Return the table's lines. An algorithm with a cell that has no verdict is last, unranked."""
    played: dict[str, dict[tuple[object, ...], SummaryRow]] = defaultdict(dict)
    for row in rows:
        if row["trials"]:
            played[row["algorithm"]][row["n"], row["epsilon"], row["budget"]] = row
    unranked = []
    for name in sorted({row["algorithm"] for row in rows if row["evidence"] == "none"}):
        own = list(played.pop(name).values())
        unranked.append(("-", *_line(name, own, "not ranked")))
    shared = set.intersection(*map(set, played.values())) if played else set()
    compared = {name: [cells[key] for key in shared] for name, cells in played.items() if shared}
    scores = {name: _score(own) for name, own in compared.items()}
    ranked = [
        (
            str(1 + sum(other < scores[name] for other in scores.values())),
            *_line(name, compared[name], _failure_text(compared[name])),
        )
        for name in sorted(scores, key=lambda name: (scores[name], name))
    ]
    return ranked + unranked


def _mean(rows: list[SummaryRow], column: str) -> mpq:
    return mpq(sum(row[column] for row in rows), len(rows))


def _score(rows: list[SummaryRow]) -> tuple[mpq, ...]:
    upper = "failure_high" if rows[0]["evidence"] == "certified" else "failure_rate"
    return tuple(_mean(rows, column) for column in ("failure_rate", upper, "mean_charged"))


def _failure_text(rows: list[SummaryRow]) -> str:
    low, high, _ = _score(rows)
    return " to ".join(interval(low, high)) if rows[0]["evidence"] == "certified" else readable(low)


def _line(name: str, rows: list[SummaryRow], failure: str) -> tuple[str, ...]:
    unjudged = sum(row[column] for row in rows for column in NO_VERDICT)
    return name, str(len(rows)), failure, decimal(_mean(rows, "mean_charged")), str(unjudged)


def latex_table(ranking: list[tuple[str, ...]], notes: list[str]) -> str:
    """Return a tabular that needs no package."""

    def line(cells: tuple[str, ...]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    top = [r"\begin{tabular}{rlrrrr}", r"\hline", line(HEADINGS), r"\hline"]
    foot = [rf"\multicolumn{{6}}{{l}}{{\footnotesize {note}}} \\" for note in notes]
    return "\n".join([*top, *map(line, ranking), r"\hline", *foot, r"\end{tabular}", ""])
