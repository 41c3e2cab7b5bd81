"""A set of a family's candidates. Ranges stay ranges, so memory follows the additions made."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from adversary.families.family import Family
from oracles.sets import size_of


class CandidateSet:
    """Whatever is added and is no candidate is passed over."""

    def __init__(self, family: Family) -> None:
        self._family = family
        listed = family.candidates
        #: The candidates, if there is no gap between them.
        self._run = listed if isinstance(listed, range) and listed.step == 1 else None
        self._singles: set[int] = set()
        # Disjoint half-open spans in rising order, none of which holds a single.
        self._starts: list[int] = []
        self._stops: list[int] = []

    def add(self, numbers: Sequence[int]) -> None:
        if (span := self._as_span(numbers)) is not None:
            if span:
                self._add_span(span)
        elif self._run and not self._starts:  # the same as below, but fast enough for millions
            start, stop = self._run.start, self._run.stop
            self._singles.update([k for k in numbers if start <= k < stop])
        else:
            self._singles.update(k for k in numbers if k in self._family and not self._span_of(k))

    def count(self) -> int:
        spans = zip(self._starts, self._stops, strict=True)
        return len(self._singles) + sum(stop - start for start, stop in spans)

    def count_others(self, among: Sequence[int]) -> int:
        """Return how many candidates of `among` are not in this set."""
        if (span := self._as_span(among)) is None:
            return sum(k in self._family and k not in self for k in set(among))
        low, high = span.start, span.stop  # `in` would divide each number by the step
        inside = sum(low <= k < high for k in self._singles) if span else 0
        for start, stop in zip(self._starts, self._stops, strict=True):
            inside += max(0, min(stop, high) - max(start, low))
        return size_of(span) - inside

    def others(self, without: Sequence[int] = ()) -> Iterator[int]:
        """Yield the candidates that are neither here nor in `without`, from the largest down."""
        skipped = CandidateSet(self._family)
        skipped.add(without)
        rank = self._family.size - 1
        while rank >= 0:
            k = self._family.candidates[rank]
            if span := self._span_of(k) or skipped._span_of(k):
                rank = self._family.rank(span.start)
            elif k not in self._singles and k not in skipped._singles:
                yield k
            rank -= 1

    def __contains__(self, k: int) -> bool:
        return k in self._singles or bool(self._span_of(k))

    def __iter__(self) -> Iterator[int]:
        yield from sorted(self._singles)
        for start, stop in zip(self._starts, self._stops, strict=True):
            yield from range(start, stop)

    def _as_span(self, numbers: Sequence[int]) -> range | None:
        if self._run and isinstance(numbers, range) and numbers.step == 1:
            return range(max(numbers.start, self._run.start), min(numbers.stop, self._run.stop))
        return None

    def _span_of(self, k: int) -> range | None:
        index = bisect_right(self._starts, k) - 1
        inside = index >= 0 and k < self._stops[index]
        return range(self._starts[index], self._stops[index]) if inside else None

    def _add_span(self, span: range) -> None:
        shorter = size_of(span) <= len(self._singles)
        self._singles.difference_update(
            span if shorter else [k for k in self._singles if k in span]
        )
        touched = slice(
            bisect_right(self._stops, span.start - 1), bisect_right(self._starts, span.stop)
        )
        self._starts[touched] = [min([span.start, *self._starts[touched]])]
        self._stops[touched] = [max([span.stop, *self._stops[touched]])]
