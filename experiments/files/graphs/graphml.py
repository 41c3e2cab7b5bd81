"""GraphML, by its schema: keys and their defaults, nested graphs, ports and hyperedges."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.text import counted, fault, listed, read_bytes
from oracles import InputError
from oracles.errors import brief

_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*.(?!utf-?[138])([\w.-]+)", re.IGNORECASE)
#: yEd keeps a label inside a drawing's description.
_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text", "Label")


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["_Element"] = field(default_factory=list)

    def named(self, tag: str) -> list["_Element"]:
        return [child for child in self.children if child.tag == tag]

    def descendants(self) -> Iterator["_Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def read_graphml(path: Path, text: str) -> Graph:
    root = _parse(path, text)
    if root.tag != "graphml":
        raise InputError(f"{path} holds <{root.tag}>, not <graphml>; export it as GraphML")
    graphs = root.named("graph")
    if len(graphs) != 1:
        raise InputError(f"{path} holds {counted(len(graphs), 'graph')}; it must hold one")
    reader = _Reader(path, root.named("key"))
    try:
        reader.read(graphs[0])
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None
    graph = reader.graph
    graph.nodes = list(reader.homes)
    if undeclared := graph.every_node()[len(graph.nodes) :]:
        graph.nodes += undeclared
        graph.notes.append(f"added nodes that only edges name ({listed(undeclared)})")
    if graph.groups:
        graph.notes.append(f"flattened {counted(len(graph.groups), 'nested graph')}")
    return graph


def _parse(path: Path, text: str) -> _Element:
    """Return the root. Prefixes are dropped from tags, as files use several namespaces or none."""
    # An editor that saves in another encoding leaves the usual declaration of UTF-8 in place, so
    # only another declaration is believed.
    if declared := _OTHER_ENCODING.match(data := read_bytes(path)):
        try:
            text = unicodedata.normalize("NFC", codecs.decode(data, declared[1].decode()))
        except (LookupError, ValueError, TypeError) as error:
            raise InputError(f"{path} is not valid GraphML: {error}") from None
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    parser = expat.ParserCreate()
    stack = [_Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], attributes, skipped + parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def add_text(more: str) -> None:
        stack[-1].text += more

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, add_text
    parser.EndElementHandler = lambda tag: stack.pop()
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"not valid GraphML: {expat.ErrorString(error.code)}"
        raise fault(path, skipped + error.lineno, cause) from None
    return stack[0].children[0]


class _Reader:
    def __init__(self, path: Path, keys: list[_Element]) -> None:
        self.graph = Graph(path, noun="key", any_name_may_weigh=False)
        #: Each node, and the graph that declares it.
        self.homes: dict[str, _Element] = {}
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        for key in keys:
            identifier = self._required(key, "id")
            name = key.attributes.get("attr.name", identifier).strip()
            domain = key.attributes.get("for", "all")
            for kind, defaults in self._defaults.items():
                if domain not in (kind, "all"):
                    self._names.setdefault((kind, identifier), name)
                    continue
                self._names[kind, identifier] = name
                for default in key.named("default"):
                    if default.text.strip():
                        defaults[name] = default.text.strip()

    def read(self, graph: _Element) -> None:
        directed = graph.attributes.get("edgedefault") == "directed"
        for element in graph.children:
            if element.tag == "node":
                self._add_node(element, graph)
            elif element.tag in ("edge", "hyperedge"):
                self._add_edge(element, directed)
            if element.tag == "locator" or element.named("locator"):
                raise self._fault(element, "a <locator> points to another file; put its graph here")
            if element.tag == "graph":
                self.read(element)
            elif element.tag != "data":
                for nested in element.named("graph"):
                    self.read(nested)

    def _add_node(self, element: _Element, graph: _Element) -> None:
        node = self._required(element, "id")
        if self.homes.setdefault(node, graph) is not graph:
            raise self._fault(element, f"two graphs each have a node {brief(node)}; rename one")
        if element.named("graph"):
            self.graph.groups.add(node)
        for name, value in self._data(element, "node").items():
            self.graph.labels.setdefault(name, {})[node] = value

    def _add_edge(self, element: _Element, by_default: bool) -> None:
        if element.tag == "edge":
            ends = [self._required(element, end) for end in ("source", "target")]
        else:
            ends = [self._required(end, "node") for end in element.named("endpoint")]
        if len(ends) != 2:
            cause = f"this hyperedge has {counted(len(ends), 'end')}; replace it by edges"
            raise self._fault(element, cause)
        stated = element.attributes.get("directed")
        directed = by_default if stated is None else stated.strip().lower() in ("true", "1")
        self.graph.directed |= directed
        data = self._data(element, "edge")
        # Some programs write the weight as a plain XML attribute, which the schema allows them.
        for name, value in element.attributes.items():
            if name.lower() == "weight":
                data[name] = self._stated(element, "edge").get(name, value.strip())
        self.graph.edges.append(Edge(element.line, ends[0], ends[1], data, not directed))

    def _data(self, element: _Element, kind: str) -> dict[str, str]:
        return self._defaults[kind] | self._stated(element, kind)

    def _stated(self, element: _Element, kind: str) -> dict[str, str]:
        values: dict[str, str] = {}
        for data in element.named("data"):
            key = self._required(data, "key")
            name, value = self._names.get((kind, key), key), data.text.strip()
            if value and values.setdefault(name, value) != value:
                raise self._fault(data, f"this {kind} has two values for {brief(name)}")
        for inner in (inner for data in element.named("data") for inner in data.descendants()):
            label = " ".join(inner.attributes.get("Text", inner.text).split())
            if inner.tag in _YED_LABELS and label:
                values.setdefault("label", label)
        return values

    def _required(self, element: _Element, attribute: str) -> str:
        if not (value := element.attributes.get(attribute, "").strip()):
            raise self._fault(element, f"this <{element.tag}> has no {attribute}")
        return value

    def _fault(self, element: _Element, cause: str) -> InputError:
        return fault(self.graph.path, element.line, cause)
