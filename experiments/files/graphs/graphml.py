"""GraphML, by its schema: keys and their defaults, nested graphs, ports and hyperedges."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.text import counted, fault, listed, read_bytes
from oracles import InputError
from oracles.errors import brief

_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*.(?!utf-?[138])([\w.-]+)", re.IGNORECASE)
#: yEd keeps a label inside a drawing's description.
_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text", "Label")


class _Element(Element):
    line = 0


def read_graphml(path: Path, text: str) -> Graph:
    root = _parse(path, text)
    if root.tag != "graphml":
        raise InputError(f"{path} holds <{root.tag}>, not <graphml>; export it as GraphML")
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"{path} holds {counted(len(graphs), 'graph')}; it must hold one")
    reader = _Reader(path, root.findall("key"))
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


def _parse(path: Path, text: str) -> Element:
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
    tree = TreeBuilder(element_factory=_Element)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = cast(_Element, tree.start(tag.rpartition(":")[2], attributes))
        element.line = skipped + parser.CurrentLineNumber

    def refuse_entity(*_: object) -> int:
        cause = "an entity stands for text in another file; put that text here"
        raise fault(path, skipped + parser.CurrentLineNumber, cause)

    parser.StartElementHandler, parser.EndElementHandler = start, tree.end
    parser.CharacterDataHandler, parser.buffer_text = tree.data, True
    parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)  # expat limits how far entities may expand
    except expat.ExpatError as error:
        cause = f"not valid GraphML: {expat.ErrorString(error.code)}"
        raise fault(path, skipped + error.lineno, cause) from None
    return tree.close()


def _text(element: Element) -> str:
    """Return the text that stands in the element itself, around any children."""
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()


def _line(element: Element) -> int:
    return cast(_Element, element).line


class _Reader:
    def __init__(self, path: Path, keys: list[Element]) -> None:
        self.graph = Graph(path, noun="key", any_name_may_weigh=False)
        #: Each node, and the graph that declares it.
        self.homes: dict[str, Element] = {}
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        for key in keys:
            identifier = self._required(key, "id")
            name = key.get("attr.name", identifier).strip()
            domain = key.get("for", "all")
            for kind, defaults in self._defaults.items():
                if domain not in (kind, "all"):
                    self._names.setdefault((kind, identifier), name)
                    continue
                self._names[kind, identifier] = name
                for default in key.findall("default"):
                    if _text(default):
                        defaults[name] = _text(default)

    def read(self, graph: Element) -> None:
        directed = graph.get("edgedefault") == "directed"
        for element in graph:
            if element.tag == "node":
                self._add_node(element, graph)
            elif element.tag in ("edge", "hyperedge"):
                self._add_edge(element, directed)
            if element.tag == "locator" or element.findall("locator"):
                raise self._fault(element, "a <locator> points to another file; put its graph here")
            if element.tag == "graph":
                self.read(element)
            elif element.tag != "data":
                for nested in element.findall("graph"):
                    self.read(nested)

    def _add_node(self, element: Element, graph: Element) -> None:
        node = self._required(element, "id")
        if self.homes.setdefault(node, graph) is not graph:
            raise self._fault(element, f"two graphs each have a node {brief(node)}; rename one")
        if element.findall("graph"):
            self.graph.groups.add(node)
        for name, value in self._data(element, "node").items():
            self.graph.labels.setdefault(name, {})[node] = value

    def _add_edge(self, element: Element, by_default: bool) -> None:
        if element.tag == "edge":
            ends = [self._required(element, end) for end in ("source", "target")]
        else:
            ends = [self._required(end, "node") for end in element.findall("endpoint")]
        if len(ends) != 2:
            cause = f"this hyperedge has {counted(len(ends), 'end')}; replace it by edges"
            raise self._fault(element, cause)
        stated = element.get("directed")
        directed = by_default if stated is None else stated.strip().lower() in ("true", "1")
        self.graph.directed |= directed
        data = self._data(element, "edge")
        # Some programs write the weight as a plain XML attribute, which the schema allows them.
        for name, value in element.items():
            if name.lower() == "weight":
                data[name] = self._stated(element, "edge").get(name, value.strip())
        self.graph.edges.append(Edge(_line(element), ends[0], ends[1], data, not directed))

    def _data(self, element: Element, kind: str) -> dict[str, str]:
        return self._defaults[kind] | self._stated(element, kind)

    def _stated(self, element: Element, kind: str) -> dict[str, str]:
        values: dict[str, str] = {}
        for data in element.findall("data"):
            key = self._required(data, "key")
            name, value = self._names.get((kind, key), key), _text(data)
            if value and values.setdefault(name, value) != value:
                raise self._fault(data, f"this {kind} has two values for {brief(name)}")
        for inner in (inner for data in element.findall("data") for inner in data.iter()):
            label = " ".join(inner.get("Text", _text(inner)).split())
            if inner.tag in _YED_LABELS and label:
                values.setdefault("label", label)
        return values

    def _required(self, element: Element, attribute: str) -> str:
        if not (value := element.get(attribute, "").strip()):
            raise self._fault(element, f"this <{element.tag}> has no {attribute}")
        return value

    def _fault(self, element: Element, cause: str) -> InputError:
        return fault(self.graph.path, _line(element), cause)
