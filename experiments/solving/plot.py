"""The picture of a solved instance."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from gmpy2 import mpq
from matplotlib.axes import Axes

from adversary.result import Result
from adversary.rules import Rules
from experiments.output.drawing import figure, formula_style, series_style, shared_legend
from experiments.solving.axis import ContractAxis, log10
from oracles import Instance
from oracles.numbers.printing import decimal
from oracles.numbers.symbolic import Exact
from oracles.sets import members

_MAX_CRITICAL = 2**14
_MAX_GUIDES = 24
_MAX_ROWS = 12
_NAME_LENGTH, _LABEL_LENGTH = 20, 56

#: One side's utility from a contract and the response to it.
Utility = Callable[[Exact, int], Exact]


def draw_solution(
    instance: Instance, rules: Rules, result: Result, asked: Sequence[Exact], path: Path
) -> None:
    """Draw the responses above the agent's and the principal's utility, with the search on them."""
    picture = _Picture(instance, result, asked)
    rows = picture.rows()
    heights = [0.25 + 0.21 * len(rows), 1.7, 2.4]
    with figure([path], 7, sum(heights) + 1.6) as drawn:
        panels = responses, agent, principal = drawn.subplots(3, sharex=True, height_ratios=heights)
        picture.draw_responses(responses, rows)
        agent.set_title("The agent: the upper envelope of α·f(S) − c(S)")
        picture.draw_utility(agent, instance.agent_utility)
        principal.set_title("The principal: (1 − α)·f(response)")
        unit = picture.draw_utility(principal, lambda alpha, s: (1 - alpha) * instance.reward_of(s))
        principal.axhline(float(result.optimum / unit), label="optimum", **formula_style())
        if 0 < result.target < result.optimum:
            label = "target (1 − ε)·OPT − 3τ/ε" if rules.tau else "target (1 − ε)·OPT"
            principal.axhline(float(result.target / unit), label=label, **formula_style(1))
        picture.mark_critical(panels)
        picture.axis.label(principal)
        shared_legend(drawn, panels)


class _Picture:
    def __init__(self, instance: Instance, result: Result, asked: Sequence[Exact]) -> None:
        self._instance, self._result = instance, result
        # A hidden family's curve is too long to list.
        curve = list(islice(instance.response_curve(), _MAX_CRITICAL + 1))
        self._is_complete = len(curve) <= _MAX_CRITICAL
        self._curve = curve[:_MAX_CRITICAL]
        self._optimal = instance.optimum().alpha
        critical = [alpha for alpha, _ in self._curve[1:]]
        answer = [] if result.alpha is None else [result.alpha]
        self.axis = axis = ContractAxis([*critical[-2:], *asked], [self._optimal, *answer])
        self._critical, self._asked = axis.thinned(critical), axis.thinned(asked)
        contracts = axis.with_jumps(axis.grid(), [*self._critical, self._optimal])
        self._samples = [(alpha, instance.respond(alpha)) for alpha in contracts]
        self._places = [axis.place(alpha) for alpha, _ in self._samples]
        # Past the listed curve, a line through the samples would show jumps that are not there.
        self._known = sum(self._is_complete or alpha <= critical[-1] for alpha, _ in self._samples)

    def rows(self) -> list[int]:
        """Choose the sets to name: all, or the optimum, the answer and a few along the axis."""
        if len(self._curve) <= _MAX_ROWS:
            return [s for _, s in self._curve]
        grid = self.axis.grid()
        stride = len(grid) // (_MAX_ROWS - 2)
        contracts: list[Exact] = [*grid[stride // 2 :: stride], self._optimal]
        if self._result.alpha is not None:
            contracts.append(self._result.alpha)
        return list(dict.fromkeys(map(self._instance.respond, sorted(contracts))))

    def draw_responses(self, panel: Axes, rows: list[int]) -> None:
        end = self.axis.end
        for row, s in enumerate(rows):
            start, stop = self._span(s)
            panel.plot([start, stop], [row, row], "|-", color=series_style(0)["color"])
            on_left = start < end - stop
            panel.annotate(
                _set_label(s, self._instance.actions),
                (start if on_left else stop, row),
                xytext=(0, 4),
                textcoords="offset points",
                ha="left" if on_left else "right",
                fontsize=8,
                fontweight="bold" if s == self._result.response else "normal",
                parse_math=False,
                clip_on=True,
                in_layout=False,
            )
        title = "The response"
        if len(rows) < len(self._curve):
            count = f"{len(self._curve):,}" if self._is_complete else f"over {_MAX_CRITICAL:,}"
            title += f": {len(rows)} of {count} sets"
        if self._result.response in rows:
            title += ", with the answer's in bold"
        panel.set(title=title, yticks=[], ylim=(-0.5, len(rows)))

    def draw_utility(self, panel: Axes, utility: Utility) -> mpq:
        """Draw one side's curve with the queries and the answer, and return its unit."""
        values = [utility(alpha, s) for alpha, s in self._samples]
        unit = _unit(max(max(values), -min(values)))
        heights = [float(value / unit) for value in values]
        color, known = series_style(0)["color"], self._known
        panel.plot(self._places[:known], heights[:known], color=color)
        if known < len(heights):
            label = "sampled contracts"
            panel.plot(self._places[known:], heights[known:], ".", ms=2, color=color, label=label)
            peak = sum(alpha < self._optimal for alpha, _ in self._samples)
            jump = slice(peak - 1, peak + 1)
            panel.plot(self._places[jump], heights[jump], color=color)

        def mark(offers: list[tuple[Exact, int]], **style: Any) -> None:
            places = [self.axis.place(alpha) for alpha, _ in offers]
            panel.plot(places, [float(utility(*offer) / unit) for offer in offers], **style)

        if queries := [(alpha, self._instance.respond(alpha)) for alpha in self._asked]:
            mark(queries, label="best-response queries", ls="", fillstyle="none", **series_style(1))
        alpha, response = self._result.alpha, self._result.response
        if alpha is not None and response is not None and self.axis.shows(alpha):
            mark([(alpha, response)], label="answer", ls="", color="k", marker="*", ms=11)
        panel.set_ylabel("utility" if unit == 1 else f"utility / {decimal(unit)}")
        return unit

    def mark_critical(self, panels: Sequence[Axes]) -> None:
        """Put a tick under each contract at which the response changes, and a guide if few."""
        places = list(map(self.axis.place, self._critical))
        for panel in panels:
            panel.grid(visible=False, axis="x")
            if len(places) <= _MAX_GUIDES:
                across = panel.get_xaxis_transform()
                panel.vlines(places, 0, 1, transform=across, color="0.85", lw=0.7, zorder=1)
        if places:
            label = "critical contracts"
            if not self._is_complete:
                label = f"the first {len(self._curve) - 1:,} {label}"
            style = {"color": series_style(2)["color"], "transform": panel.get_xaxis_transform()}
            panel.plot(places, [0.02] * len(places), "|", ms=7, label=label, **style)

    def _span(self, s: int) -> tuple[float, float]:
        """Return the places between which a set is the response, as far as the eye can tell."""
        offers = [*self._samples, *self._curve]
        if (answer := self._result.alpha) is not None:
            offers.append((answer, self._instance.respond(answer)))
        places = [self.axis.place(alpha) for alpha, response in offers if response == s]
        return min(places), max(places)


def _set_label(s: int, names: Sequence[str]) -> str:
    """Name as many of a set's actions as fit in half the picture's width."""
    shown = [_short(names[action]) for action in members(s)]
    kept = len(shown)
    label = ", ".join(shown)
    while len(label) > _LABEL_LENGTH:
        kept -= 1
        label = f"{', '.join(shown[:kept])} and {len(shown) - kept} more"
    return f"{{{label}}}" if s else "∅"


def _short(name: str) -> str:
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
    half = _NAME_LENGTH // 2
    return text if len(text) <= _NAME_LENGTH else f"{text[:half]}…{text[1 - half :]}"


def _unit(largest: Exact) -> mpq:
    exponent = math.floor(log10(largest)) if largest else 0
    return mpq(10) ** (exponent if abs(exponent) > 3 else 0)
