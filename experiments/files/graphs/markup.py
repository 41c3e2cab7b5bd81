"""GraphML and GML, which nest nodes and edges in a tree, each with attributes by name."""

import codecs
import html
import re
import unicodedata
from collections.abc import Iterator
from typing import cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.text import counted, listed, read_bytes
from oracles import InputError
from oracles.errors import brief

_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding\s*=\s*.(?!utf-?[138])([\w.-]+)", re.IGNORECASE)
#: yEd keeps a label inside a drawing's description.
_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text", "Label")
_GML_TOKEN = re.compile(r'"[^"]*"|#.*|[][]|[^\s"[\]]+|["\n]')
_GML_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w+;")


class _Element(Element):
    line = 0


def _line(element: Element) -> int:
    return cast(_Element, element).line


def _text(element: Element) -> str:
    """Return the text that stands in the element itself, around any children."""
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()


def _only_one(graph: Graph, graphs: list[Element]) -> Element:
    if len(graphs) != 1:
        raise InputError(f"{graph.path} holds {counted(len(graphs), 'graph')}; it must hold one")
    return graphs[0]


def read_graphml(graph: Graph, text: str) -> None:
    """Read GraphML by its schema: keys and their defaults, nested graphs, ports and hyperedges."""
    root = _parse_xml(graph, text)
    if root.tag != "graphml":
        raise InputError(f"{graph.path} holds <{root.tag}>, not <graphml>; export it as GraphML")
    outermost = _only_one(graph, root.findall("graph"))
    reader = _GraphMLReader(graph, root.findall("key"))
    try:
        reader.read(outermost)
    except RecursionError:
        raise InputError(f"{graph.path} is nested too deeply") from None
    graph.nodes, graph.noun, graph.any_name_may_weigh = list(reader.homes), "key", False
    if undeclared := graph.every_node()[len(graph.nodes) :]:
        graph.nodes += undeclared
        graph.notes.append(f"added nodes that only edges name ({listed(undeclared)})")
    if graph.groups:
        graph.notes.append(f"flattened {counted(len(graph.groups), 'nested graph')}")


def _parse_xml(graph: Graph, text: str) -> Element:
    """Return the root. Prefixes are dropped from tags, as files use several namespaces or none."""
    # An editor that saves in another encoding leaves the usual declaration of UTF-8 in place, so
    # only another declaration is believed.
    if declared := _OTHER_ENCODING.match(data := read_bytes(graph.path)):
        try:
            text = unicodedata.normalize("NFC", codecs.decode(data, declared[1].decode()))
        except (LookupError, ValueError, TypeError) as error:
            raise InputError(f"{graph.path} is not valid GraphML: {error}") from None
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    parser = expat.ParserCreate()
    tree = TreeBuilder(element_factory=_Element)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = cast(_Element, tree.start(tag.rpartition(":")[2], attributes))
        element.line = skipped + parser.CurrentLineNumber

    def refuse_entity(*_: object) -> int:
        cause = "an entity stands for text in another file; put that text here"
        raise graph.fault(skipped + parser.CurrentLineNumber, cause)

    parser.StartElementHandler, parser.EndElementHandler = start, tree.end
    parser.CharacterDataHandler, parser.buffer_text = tree.data, True
    parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)  # expat limits how far entities may expand
    except expat.ExpatError as error:
        cause = f"not valid GraphML: {expat.ErrorString(error.code)}"
        raise graph.fault(skipped + error.lineno, cause) from None
    return tree.close()


class _GraphMLReader:
    def __init__(self, graph: Graph, keys: list[Element]) -> None:
        self._graph = graph
        #: Each node, and the graph that declares it.
        self.homes: dict[str, Element] = {}
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        for key in keys:
            identifier = self._required(key, "id")
            name = key.get("attr.name", identifier).strip()
            for kind, defaults in self._defaults.items():
                self._names.setdefault((kind, identifier), name)
                if key.get("for", "all") in (kind, "all"):
                    self._names[kind, identifier] = name
                    for default in filter(None, map(_text, key.findall("default"))):
                        defaults[name] = default

    def read(self, home: Element) -> None:
        for element in home:
            if element.tag == "node":
                self._add_node(element, home)
            elif element.tag in ("edge", "hyperedge"):
                self._add_edge(element, home.get("edgedefault") == "directed")
            if element.tag == "locator" or element.findall("locator"):
                raise self._fault(element, "a <locator> points to another file; put its graph here")
            if element.tag == "graph":
                self.read(element)
            elif element.tag != "data":
                for nested in element.findall("graph"):
                    self.read(nested)

    def _add_node(self, element: Element, home: Element) -> None:
        node = self._required(element, "id")
        if self.homes.setdefault(node, home) is not home:
            raise self._fault(element, f"two graphs each have a node {brief(node)}; rename one")
        if element.findall("graph"):
            self._graph.groups.add(node)
        self._graph.add_labels(node, self._defaults["node"] | self._stated(element, "node"))

    def _add_edge(self, element: Element, by_default: bool) -> None:
        if element.tag == "edge":
            ends = [self._required(element, end) for end in ("source", "target")]
        else:
            ends = [self._required(end, "node") for end in element.findall("endpoint")]
        if len(ends) != 2:
            cause = f"this hyperedge has {counted(len(ends), 'end')}; replace it by edges"
            raise self._fault(element, cause)
        flag = element.get("directed")
        directed = by_default if flag is None else flag.strip().lower() in ("true", "1")
        self._graph.directed |= directed
        stated = self._stated(element, "edge")
        # Some programs write the weight as a plain XML attribute, which the schema allows them.
        for name, value in element.items():
            if name.lower() == "weight":
                stated.setdefault(name, value.strip())
        data = self._defaults["edge"] | stated
        self._graph.edges.append(Edge(_line(element), ends[0], ends[1], data, not directed))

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
        return self._graph.fault(_line(element), cause)


def read_gml(graph: Graph, text: str) -> None:
    """Read GML, as Newman's collection, networkx, igraph, Gephi and yEd write it."""
    graphs = [entry for entry in _parse_gml(graph, text) if entry.tag.lower() == "graph"]
    entries = _only_one(graph, graphs)
    graph.directed = any(entry.text != "0" for entry in entries.findall("directed"))
    lines: dict[str, int] = {}
    for entry in entries:
        if entry.tag.lower() == "node":
            (node,), data = _gml_fields(graph, entry, "id")
            if node in lines:
                raise graph.fault(_line(entry), f"the id {brief(node)} repeats line {lines[node]}")
            lines[node] = _line(entry)
            graph.add_labels(node, data)
        elif entry.tag.lower() == "edge":
            (source, target), data = _gml_fields(graph, entry, "source", "target")
            graph.edges.append(Edge(_line(entry), source, target, data, not graph.directed))
    graph.nodes, graph.prefers_labels = list(lines), True
    graph.check_ends()


def _gml_fields(graph: Graph, entry: Element, *required: str) -> tuple[list[str], dict[str, str]]:
    """Return the values of the required keys, and the other keys' values by name."""
    data: dict[str, str] = {}
    for inner in entry:
        if inner.text:  # a repeated key is a list, which then passes for no number and no id
            earlier = data.get(inner.tag)
            data[inner.tag] = inner.text if earlier is None else f"{earlier} and {inner.text}"
    for key in required:
        if key not in data:
            raise graph.fault(_line(entry), f"this {entry.tag} has no {key}")
    return [data.pop(key) for key in required], data


def _parse_gml(graph: Graph, text: str) -> Element:
    """Return the root. A key becomes a tag, with either text or the entries in its brackets."""
    stack = [_Element("")]
    tokens = _gml_tokens(graph, text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _GML_KEY.fullmatch(key):
            raise graph.fault(line, f"not valid GML: expected a key, not {brief(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise graph.fault(line, f"not valid GML: the key {brief(key)} has no value")
        stack[-1].append(entry := _Element(key))
        entry.line = line
        if value == "[":
            stack.append(entry)
        else:
            entry.text = _ENTITY.sub(lambda code: html.unescape(code[0]), value.strip('"')).strip()
    if len(stack) > 1:
        raise graph.fault(stack[-1].line, "not valid GML: this bracket is never closed")
    return stack[0]


def _gml_tokens(graph: Graph, text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for token in _GML_TOKEN.findall(text):
        if token == '"':
            raise graph.fault(line, "not valid GML: a quotation mark is never closed")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")
