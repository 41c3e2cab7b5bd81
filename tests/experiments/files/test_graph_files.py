"""Graphs in the forms that people and programs write, against the edges that they mean."""

import bz2
import gzip
import json
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from experiments import load_instance
from experiments.output.float_bounds import nearest_float
from oracles import Cut, InputError, Pairwise
from tests.brute import Brute

PATH = {"a b": 1, "b c": 1}
WEIGHTED = {"a b": 4, "b c": Fraction(1, 10)}
NUMBERED = {"1 2": 4, "2 3": Fraction(1, 10)}
ADJACENCY = {"format": "adjacency"}
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, keys="", direction="undirected", nodes=NODES):
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{keys}\n'
        f'<graph edgedefault="{direction}">\n{nodes}\n{body}</graph></graphml>'
    )


def edge(source, target, **data):
    values = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
    return f'<edge source="{source}" target="{target}">{values}</edge>\n'


def key(name, domain='for="edge"', default=""):
    default = default and f"<default>{default}</default>"
    return f'<key id="k" {domain} attr.name="{name}" attr.type="double">{default}</key>'


TWO_EDGES = edge("a", "b", k=4) + edge("b", "c", k=0.1)
IGRAPH = graphml(
    edge("n0", "n1") + edge("n1", "n2"),
    '<key id="v" for="node" attr.name="name" attr.type="string"/>',
    nodes="".join(f'<node id="n{i}"><data key="v">{v}</data></node>' for i, v in enumerate("abc")),
)
YED = graphml(
    edge("n0", "g::n0") + edge("g::n0", "g::n1"),
    '<key id="d" for="node" yfiles.type="nodegraphics"/>',
    "directed",
    '<node id="n0">%s</node><node id="g" yfiles.foldertype="group">%s<graph edgedefault="directed">'
    '<node id="g::n0">%s</node><node id="g::n1">%s</node></graph></node>',
) % tuple(
    f'<data key="d"><y:ShapeNode><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data>'
    for label in ("a", "Box", "b", "c")
)
GML = """Creator "someone"
graph [ # a comment
  node [ id 0 label "a" graphics [ x 1.5 ] ] node [ id 1 label "b" ] node [ id 2 label "&#99;" ]
  edge [ source 0 target 1 value 4 ]
  edge [ source 1 target 2 value 0.1 ]
]"""
PAJEK = '% a comment\n*Network test\n*Vertices 3\n1 "a" 0.5 0.5 box\n2 b\n3 "c"\n'
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 4\n3 2 0.1\n"


class Loaded:
    def __init__(self, graph, values=1, actions=None, kind="cut", **keys):
        part = {"kind": kind, "graph": graph.name, **keys}
        additive = {"kind": "additive", "values": values}
        data = {"reward": additive, "cost": part}
        if kind == "coverage":
            data = {"reward": part, "cost": additive}
        file = graph.with_name("instance.json")
        file.write_text(json.dumps(data | ({"actions": actions} if actions else {})))
        said = []
        self.instance = load_instance(file, report=said.append)
        (self.line,), self.actions = said, list(self.instance.actions)

    @property
    def edges(self):
        """Recover the weights from the costs alone."""
        cost, names = self.instance.cost, self.actions
        pairs = [(i, j) for j in range(len(names)) for i in range(j)]
        alone = [cost(1 << i) for i in range(len(names))]
        weights = {
            " ".join(sorted([names[i], names[j]])): (alone[i] + alone[j] - cost({i, j})) / 2
            for i, j in pairs
        }
        return {pair: weight for pair, weight in weights.items() if weight}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write_and_load(content, name="graph.txt", **keys):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Loaded(folder / name, **keys)

    return write_and_load


def short(value):
    return str(value)[-40:]


@pytest.mark.parametrize(
    ("text", "edges", "said"),
    [
        ("Source,Target,Weight\na,b,4\nb,New Town,5", {"a b": 4, "New Town b": 5}, "'Weight'"),
        ("a,b,4\nb,New Town,5", {"a b": 4, "New Town b": 5}, "weights from column 3"),
        ("Old Town,b,4\nb,New Town,5", {"Old Town b": 4, "New Town b": 5}, "3 nodes, 2 edges"),
        ('"New Town" b 5\na b 4', {"a b": 4, "New Town b": 5}, ""),
        ("(0,1) (0,2)\n(0,2) (1,2)", {"(0,1) (0,2)": 1, "(0,2) (1,2)": 1}, ""),
        ("a\t\tb\t4\nb\tc\t\t0.1\t", WEIGHTED, ""),
        ("a,New Town,5", {"New Town a": 5}, ""),
        ("   source  target\n0       1       2\n1       2       3", {"1 2": 1, "2 3": 1}, "row n"),
        (" source target weight\n0 1 2 4\n7 2 3 0.1", NUMBERED, "row names"),
        ("source target\n1 2 4\n2 3 0.1", NUMBERED, "column 3"),
        (" source target\n 1 2 4\n 2 3 0.1", NUMBERED, "column 3"),
        (
            "from,to\n#x,#y\na,b\nb,c\n#z,a",
            PATH,
            "2 possible edges with a comment's mark (line 2, 5)",
        ),
        ("#x a\na b\nb c", PATH, "1 possible edge"),
        ("a, b, 4\nb c 0.1", WEIGHTED, ""),
        ("a,Room #5,4\na,b #note", {"Room #5 a": 4, "a b": 1}, ""),
        ("from,to\na,b\nfrom,to\nb,c", PATH, "1 repeated header"),
        ("Person A,Person B\na,b\nb,c", PATH, "header"),
        ("('a', 'b', 4)\n('b', 'c', 0.1)", WEIGHTED, ""),
        ("[1, 2],\n[2, 3],", {"1 2": 1, "2 3": 1}, ""),
        ("a,b\u200b\nb,c", PATH, "differ only invisibly (b)"),
        ("a,N\xa0T\nN T,c", {"N T a": 1, "N T c": 1}, "invisibly"),
        ("é à\nà ü\n".encode() + "é c".encode("cp1252"), {"à é": 1, "à ü": 1, "c é": 1}, ""),
        ("# Nodes: 5 Edges: 2\na b\nb c", PATH, "a comment counts 5 nodes"),
        ("from,to,note,weight\na,b,issue # 5,4\nb,c,#f00,0.1", WEIGHTED, ""),
        ("\tfrom\tto\tcolor\tweight\n0\t1\t2\t#f00\t4\n1\t2\t3\t#f00\t0.1", NUMBERED, ""),
        ("from to color weight\na b #f00 4\nb c #0f0 0.1 # note", WEIGHTED, ""),
        ("a\tb 4\nb c 0.1", WEIGHTED, ""),
        ("a;b;4\nb;c;0,1", WEIGHTED, ""),
        ("a b 4,0\nb c 0,1", WEIGHTED, ""),
        ("a|b|4\nb|c|0.1", WEIGHTED, ""),
        ("sep=;\nfrom;to;weight\na;b;4\nb;c;0,1", WEIGHTED, "header on line 2"),
        ("Links, 2026\n\nfrom,to,weight\na,b,4\n,,\nb,c,0.1", WEIGHTED, "1 line above line 3"),
        ("from,to\na,b\nb,c", PATH, "header on line 1"),
        ("node_1,node_2\na,b\nb,c", PATH, "header"),
        ("FromNodeId ToNodeId\na b\nb c", PATH, "header"),
        ("person,friend\n1,2\n2,3", {"1 2": 1, "2 3": 1}, "header"),
        ("person,friend,weight\na,b,4\nb,c,0.1", WEIGHTED, "header"),
        ("v1 v2\nv3 v4", {"v1 v2": 1, "v3 v4": 1}, "line 1 (v1, v2) read as an edge"),
        ("a1 a2\nb1 b2", {"a1 a2": 1, "b1 b2": 1}, "read as an edge"),
        ("0,1\n1,2", {"0 1": 1, "1 2": 1}, "line 1 (0, 1) read as an edge"),
        ("V1,V2\ns1,s2", {"s1 s2": 1}, "header"),
        ("Gene A\tGene B\na\tb\nb\tc", PATH, "header"),
        ("source,target\nsource,a\nsource,target", {"a source": 1, "source target": 1}, ""),
        (
            "from,to,weight,,\na,b,4,,ask Ann\nb,c,0.1,,\n,,,,or Bob",
            WEIGHTED,
            "2 notes (line 2, 4)",
        ),
        ("from,to,weight\na,b,4\nb,c,0.1\nTotal,,4.1\nSource: survey, 2026", WEIGHTED, "2 notes"),
        ("from,to\na,b\nb,total\nsum,a", {"a b": 1, "b total": 1, "a sum": 1}, ""),
        ("1 a #note\n2 b", {"1 a": 1, "2 b": 1}, ""),
        ("a,b,400%\nb,c,10 %", WEIGHTED, "column 3"),
        ("id,node1,node2\ne1,1,2\ne2,2,3", {"1 2": 1, "2 3": 1}, ""),
        ("user,item,weight\na,1,1\nb,0,1", {"1 a": 1, "0 b": 1}, ""),
        ("# train\n1 2\n# test\n2 3", {"1 2": 1, "2 3": 1}, ""),
        ("# 1\n1 2\n# 2\n2 3", {"1 2": 1, "2 3": 1}, ""),
        ('source target\n0 a "#x"\n1 b "#x"', {"#x a": 1, "#x b": 1}, "row names"),
        ("a,b,4  # first; heavy", {"a b": 4}, ""),
        ("C#;a\na;b #note", {"C# a": 1, "a b": 1}, ""),
        ("3 2\n1 2\n2 3", {"1 2": 1, "2 3": 1}, "the counts on line 1"),
        ("% by KONECT\n% bip unweighted\n1 2\n2 1", {"L1 R2": 1, "L2 R1": 1}, "two sides"),
        *[(f"source,target,{id}\na,b,0\nb,c,1", PATH, id) for id in ("eid", "link_id", "tieID")],
        ("source,target,paid\na,b,4\nb,c,0.1", WEIGHTED, "column 'paid'"),
        ("a b 1000000000\nb c 1500000000", {"a b": 10**9, "b c": 15 * 10**8}, ""),
        (",0,1\n0,0,4\n1,4,0", {"0 1": 4}, ""),
        ("u v\nv w", {"u v": 1, "v w": 1}, ""),
        ("Source,Target,Id\na,b,0\nb,c,1", PATH, "every weight 1; ignored 1 column (Id)"),
        ("# source target id\na b 0\nb c 1", PATH, "1 column (id)"),
        ("source,target,penalty\na,b,4\nb,c,0.1", WEIGHTED, "column 'penalty'"),
        ("weight,to,from\n4,a,b\n0.1,b,c", WEIGHTED, ""),
        ("source,target,weight\na,b,\nb,c,1", PATH, "1 for 1 edge without"),
        (
            'Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,"x, #1\ny",,4\n'
            "b,c,Directed,1,,,0.1",
            WEIGHTED,
            "ignored 3 columns (Type, Id, Label), the edges' directions",
        ),
        ('"","from","to","weight"\n"1","a","b",4\n"2","b","c",0.1', WEIGHTED, "row names"),
        ('"","V1","V2"\n"1","a","b"\n"2","b","c"', PATH, "row names"),
        ('"from" "to" "weight"\n"1" 1 2 4\n"2" 2 3 0.1', NUMBERED, "row names"),
        ("% sym\na b\nb c", PATH, ""),
        ("// a note\na b 4 # first\nb c 0.1#second", WEIGHTED, ""),
        ("% sym posweighted\n% 2 3 3\n1 2 4 99\n2 3 0.1 100", NUMBERED, "1 column (4)"),
        ("% bip unweighted\n1 1\n1 2", {"L1 R1": 1, "L1 R2": 1}, "two sides"),
        ("# FromNodeId\tToNodeId\na\tb\nb\ta\nb\tc\nc\tb", PATH, "two directions of 2 edges"),
        ("a a\na b\nb c", PATH, "ignored 1 self-loop"),
        ("3 2\n1 2 4\n2 3 0.1", NUMBERED, "the counts on line 1"),
        ("3 3 2\n1 2 4\n2 3 0.1", NUMBERED, "counts"),
        ("3\n1 2 4\n2 3 0.1", NUMBERED, "counts"),
        ("3 2\na b\nb c", PATH, "counts"),
        ("C# F# 2\nJava C#\nC C#", {"C# F#": 2, "C# Java": 1, "C C#": 1}, ""),
        ("a C# 2 # note", {"C# a": 2}, ""),
        ("a b {'weight': 4, 'color': '#f00, }'}\nb c {'n': 2, 'weight': 0.1}", WEIGHTED, "color"),
        ("a b {'weight': np.int64(4)}\nb c {'weight': Fraction(1, 10)}", WEIGHTED, ""),
        (",a,b,c\na,0,4,0\nb,4,0,0.1\nc,,0.1,", WEIGHTED, ""),
        (graphml(TWO_EDGES, key("Weight")), WEIGHTED, "weights from key 'Weight'"),
        (graphml(TWO_EDGES, key("weight"), "directed"), WEIGHTED, "the edges' directions"),
        (graphml(TWO_EDGES, key("weight")).replace("xmlns", "other"), WEIGHTED, ""),
        (graphml(TWO_EDGES, key("length")), PATH, "(see edge_weight); ignored 1 key (length)"),
        *[
            (graphml(edge("a", "b") + edge("b", "c", k=0.1), key("weight", on, 4)), WEIGHTED, "")
            for on in ('for="edge"', 'for="all"', "")
        ],
        (graphml(edge("a", "b") + edge("b", "c"), key("weight", 'for="node"', 4)), PATH, ""),
        (
            graphml(
                edge("a", "b"),
                nodes='<node id="a"><graph><node id="b"/><node id="c"/>'
                f"{edge('b', 'c')}</graph></node>",
            ),
            PATH,
            "flattened 1 nested graph",
        ),
        (
            graphml('<hyperedge><endpoint node="a"/><endpoint node="b"/></hyperedge>'),
            {"a b": 1},
            "3 nodes, 1 edge",
        ),
        (graphml(edge("a", "z")), {"a z": 1}, "only edges name (z)"),
        (IGRAPH, {"n0 n1": 1, "n1 n2": 1}, "not by 'name' (see node_names)"),
        (GML, WEIGHTED, "nodes named by 'label'; weights from attribute 'value'"),
        (GML.replace('"b"', '"a"'), {"0 1": 4, "1 2": Fraction(1, 10)}, "named by id"),
        (PAJEK + "*Arcs\n1 2 4 c Red\n*Edges\n2 3 0.1", WEIGHTED, "directions"),
        (PAJEK + "*Edges\n1 2 c Red\n2 3\n*Partition x\n*Vertices 3\n1\n1\n2", PATH, "*Partition"),
        (PAJEK + "*Edgeslist\n2 1 3", PATH, ""),
        (PAJEK + "*Matrix\n0 4 0\n4 0 0.1\n0 0.1 0", WEIGHTED, ""),
        ("*Vertices 3\n*Edges\n1 2 4\n2 3 0.1", NUMBERED, ""),
        (MARKET, NUMBERED, ""),
        (MARKET[1:], NUMBERED, ""),
        ("c note\np edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2", {"1 2": 1, "2 3": 1}, ""),
        ("p max 3 2\nn 1 s\nn 3 t\na 1 2 4\na 2 3 0.1", NUMBERED, "lines about nodes"),
        (gzip.compress(b"a b\nb c", mtime=0), PATH, ""),
        (bz2.compress(b"a b\nb c"), PATH, ""),
    ],
    ids=short,
)
def test_ordinary_graphs_are_read_as_meant(load, text, edges, said):
    loaded = load(text)
    assert loaded.edges == edges
    assert said in loaded.line
    assert "\n" not in loaded.line


@pytest.mark.parametrize(
    ("text", "message", "remedy", "edges"),
    [
        ("a b 4\nb a 6", "line 2: .*differ", {"repeated_edges": "mean"}, {"a b": 5}),
        ("a b 4\nb a 6", r"\(4, 6\)", {"repeated_edges": "min"}, {"a b": 4}),
        ("a b\na b", "repeats line 1", {"repeated_edges": "sum"}, {"a b": 2}),
        ("a b\nb a\na b", "repeats line 1", {"repeated_edges": "max"}, {"a b": 1}),
        (graphml(edge("a", "b") + edge("b", "a")), "line 6", {"repeated_edges": "sum"}, {"a b": 2}),
        ("from,to,km,toll\na,b,9,4\nb,c,9,0.1", "km, toll", {"edge_weight": "Toll"}, WEIGHTED),
        ("from,to,km,toll\na,b,9,4\nb,c,9,0.1", "km, toll", {"edge_weight": 4}, WEIGHTED),
        ("source,target,type\na,b,2\nb,c,3", "type", {"edge_weight": False}, PATH),
        ("a b 9 4\nb c 9 0.1", "4 columns", {"edge_weight": 4}, WEIGHTED),
        ("a b likes\nb c knows", "'likes' is not a number", {"edge_weight": False}, PATH),
        ("a b -1\nb c 1", "line 1: .*negative", {"edge_weight": False}, PATH),
        ("a b {'km': 4}\nb c {'km': 0.1}", "km", {"edge_weight": "km"}, WEIGHTED),
        (graphml(TWO_EDGES, key("value")), "key value", {"edge_weight": "value"}, WEIGHTED),
        ("p min 3 1\na 1 2 0 9 4", "capacity, cost", {"edge_weight": "cost"}, {"1 2": 4}),
        ("3 2\n0 1\n1 2", "may be the counts", {"header": True}, {"0 1": 1, "1 2": 1}),
        ("3 2\n0 1\n1 2", "counts", {"header": False}, {"0 1": 1, "1 2": 1, "2 3": 1}),
        ("3 9\n1 2 4\n2 3 0.1", "but 2 edges follow", {"header": True}, NUMBERED),
        ("3 3 9\n1 2 4\n2 3 0.1", "but 2 edges follow", {"header": True}, NUMBERED),
        ("Von;Nach;km\na;b;4\nb;c;0,1", "km", {"edge_weight": "km"}, WEIGHTED),
        ("b: a c", "neighbours", {"format": "adjacency"}, PATH),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0", "matrix", {"format": "matrix"}, PATH),
        (",a,b,c\n1,0,1,0\n2,1,0,1\n3,0,1,0", "matrix", {"format": "matrix"}, PATH),
        ("0,1,2\n0,1,4\n1,2,5\n2,3,6", "columns", {"header": True}, {"0 1": 4, "1 2": 5, "2 3": 6}),
        ("person,friend\na,b\nb,c", "titles", {"header": True}, PATH),
        ("Airport,Destination Airport\na,b\nb,c", "titles", {"header": True}, PATH),
        ("a b 1082040961\nb c 1082155839", "may be the column 3", {"edge_weight": False}, PATH),
        (",0,1,2\n0,1,2,4\n1,2,3,0.1\n2,3,3,1", "matrix", {"format": "edges"}, NUMBERED),
        (",0,1\n0,0,4\n1,0,0", "matrix", {"format": "matrix"}, {"0 1": 4}),
        (",a,b,c\nc,0,0.1,0\na,0,4,0\nb,4,0,0.1", "matrix", {"format": "matrix"}, WEIGHTED),
        ("u v\na b\nb c", "titles", {"header": True}, PATH),
        ("7,a,b\n8,b,c", "not a number", {"ends": [2, 3], "edge_weight": False}, PATH),
        ("as,who,whom,weight\nx,a,b,4\nx,b,c,0.1", "which", {"ends": ["who", "whom"]}, WEIGHTED),
        ("0,1 0,2", "could separate", {"separator": " "}, {"0,1 0,2": 1}),
        ("0 1 0\n1 0 1\n0 1 0", "matrix", {"format": "matrix"}, {"0 1": 1, "1 2": 1}),
        ("b a c d\na\nc\nd", "neighbours", ADJACENCY, {"a b": 1, "b c": 1, "b d": 1}),
        ("1 2\n2 1 3\n3 2", "neighbours", ADJACENCY, {"1 2": 1, "2 3": 1}),
        ("0 1 2\n1 2\n2", "neighbours", ADJACENCY, {"0 1": 1, "0 2": 1, "1 2": 1}),
        ("% note\nb|a|c\na\nc", "neighbours", ADJACENCY, PATH),
        ("a likes b\nb likes c", r"ends = \[1, 3\]", {"ends": [1, 3]}, PATH),
        ("a -> b\nb -> c", r"ends = \[1, 3\]", {"ends": [1, 3]}, PATH),
        ("1 pp 2\n2 pd 3\n", r"ends = \[1, 3\]", {"ends": [1, 3]}, {"1 2": 1, "2 3": 1}),
        ("1 - 2\n2 - 3", r"ends = \[1, 3\]", {"ends": [1, 3]}, {"1 2": 1, "2 3": 1}),
        ("0 1 2 4\n1 2 3 0.1", "4 columns", {"ends": [2, 3], "edge_weight": 4}, NUMBERED),
    ],
    ids=short,
)
def test_a_choice_is_asked_for_by_its_key(load, text, message, remedy, edges):
    with pytest.raises(InputError, match=message) as refusal:
        load(text)
    assert all(name in str(refusal.value) for name in remedy)
    assert load(text, **remedy).edges == edges


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("a -> b\nb -> c", {"edge_weight": False}, r"line 1: -> is no node; .*\[1, 3\]"),
        ("a->b 4\nb->c 5", {}, "line 1: .*an arrow"),
        ("source target\n0 a #x\n1 b #y", {}, "line 2: the # in '#x' may start a comment"),
        ("(1,2),4\n(2,3),5", {}, "line 1: .*pieces of names"),
        ("a b: 4\nb c: 5", {}, "line 1: .*pieces of names"),
        ("Id,Label\n1,a\n2,b", {"header": True}, "a table of nodes"),
        ("New York: Boston\nBoston: New York", ADJACENCY, "only names, not 'York:'"),
        ("a: [b, c]", {"format": "adjacency"}, "only names"),
        (",a,b\nx,0,1\ny,1,1", {"format": "matrix"}, "name other nodes"),
        ("", {"format": "adjacency"}, "lists no node"),
        ("a\tb\t4\nb\t\t5\nb\tc\t1\nd\t\t5\na\tc\t1", {}, "line 2: an edge is two names"),
        ("a b\nc", {}, "line 2: an edge is two names"),
        ("a,b,4\nb,,5", {}, "line 2: an edge is two names"),
        ("Source,Type,Weight\na,Undirected,4", {}, "cannot tell which"),
        ("6 4\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4", {}, "counts of edges and nodes"),
        ("a,,4\nb,,5", {}, "line 1: an edge is two names"),
        ("a\tb\t4\nb\tc\t#DIV/0!", {}, "line 2: .*'#DIV/0!' is not a number"),
        ("a,b\n#N/A,c", {}, "line 2: #N/A is a formula that failed"),
        ("a,b\nfrom,to\nb,c", {}, "line 1: this may be an edge above the header"),
        ("a,b\nNew Town", {}, "line 2: an edge is two names"),
        ("a\tb\t4\nb\t\t5\nb\tc\t1", {}, "line 2: an edge is two names"),
        ("a New Town\nb c 3", {}, "line 1: .*double quotes"),
        ("a b\nb New Town", {"kind": "coverage"}, "line 2: .*double quotes"),
        ("New Town b {}", {}, "line 1: expected two names"),
        ("a b NA\nc d 3", {}, "line 1: .*'NA'"),
        ("from,to,weight\na,b,1,5", {}, "line 2: more cells"),
        ("from,to,weight,weight\na,b,1,5", {}, "repeated"),
        ("from,to", {}, "lists no edge"),
        ("a likes b\nb likes c", {}, r"set ends = \[1, 3\]"),
        ("1,2,3\n0,2,3\n2,0,1\n3,1,0", {}, 'format = "matrix"'),
        ("1,2,3,4" + "\n0,0,1,1" * 4, {}, 'format = "matrix"'),
        ("a b#c", {}, "may start a comment"),
        ("#one,#two\na,#one", {}, "line 1: this may be a comment or an edge"),
        ("3 3\n2 3\n1 3\n1 2", {}, "METIS"),
        ("graph {\na -- b\n}", {}, "DOT"),
        ("<gexf/>", {}, "export it as GraphML"),
        (b"\x1f\x8b\x08", {}, "cannot unpack"),
        (graphml('<edge source="a"/>'), {}, "line 5: this <edge> has no target"),
        (graphml("", nodes="<node/>"), {}, "line 4: this <node> has no id"),
        (graphml('<hyperedge><endpoint node="a"/></hyperedge>'), {}, "hyperedge has 1 end"),
        (graphml("<locator/>"), {}, "another file"),
        (graphml("</graph><graph>"), {}, "2 graphs"),
        (graphml('<node id="z"><graph><node id="a"/></graph></node>'), {}, "two graphs each"),
        (IGRAPH.replace(">c<", ">a<"), {"node_names": "name"}, "two nodes have the name 'a'"),
        (IGRAPH, {"node_names": "title"}, "only id, name"),
        (IGRAPH, {"header": True}, "is for edge lists"),
        (GML[:-1], {}, "line 2: .*never closed"),
        (GML.replace("target 2", "target 7"), {}, "line 5: '7' is not among"),
        (GML.replace("value 4", "value 4 value 5"), {}, "line 4: .*not a finite number"),
        (PAJEK + "*Edges\n1 2 x4", {}, "line 8: .*not a finite number"),
        (PAJEK + "*Edges\n1", {}, "line 8: an edge is"),
        (PAJEK + "*Matrix\n0 1", {}, "3 rows of 3"),
        ("*Vertices 99999999999", {}, "number of nodes"),
        (MARKET.replace("3 3 2", "3 3 5"), {}, "line 3: .*cut short"),
        (MARKET.replace("3 3 2", "3 4 2"), {}, "square"),
        (MARKET.replace("real", "complex"), {}, "real matrix"),
        ("p edge 3 5\ne 1 2", {}, "cut short"),
        ("a b", {"weight": 3}, "unknown key; .*edge_weight"),
        ("a b", {"edge_weight": True}, "expected a name"),
        ("a b 1", {"edge_weight": "km"}, "have no column 'km'"),
        ("a b\nb c", {"values": [1, 2, 3]}, r'actions = \["a", "b", "c"\]'),
        ("a b\nb c", {"actions": ["a", "b"]}, "graph.txt, line 2: the node 'c'"),
        ("cat mouse\na b", {"values": {"a": 1, "b": 1}}, r"missing; .*\(see header\)"),
    ],
    ids=short,
)
def test_a_faulty_graph_is_refused(load, text, keys, message):
    with pytest.raises(InputError, match=message):
        load(text, **keys)


#: Every key that a message offers to settle how lines are read.
REMEDIES = [
    *({"format": name} for name in ("adjacency", "matrix", "edges")),
    *({key: False} for key in ("edge_weight", "header")),
    {"header": True},
    {"ends": [1, 3]},
    {"repeated_edges": "sum"},
]


def refusals(load, text, keys):
    """Set each key that a message offers, in turn and to the end. None may give a graph."""
    with pytest.raises(InputError) as refusal:
        load(text, **keys)
    said = [str(refusal.value).split("graph.txt")[-1]]
    for remedy in REMEDIES:
        ((key, value),) = remedy.items()
        offered = f'"{value}"' if isinstance(value, str) else f"{key} (=|to)"
        if key not in keys and re.search(offered, said[0]):
            said += refusals(load, text, keys | remedy)
    return said


CLUBS = "\nAnn,1,0\nBob,0,1\nCy,1,1"


@pytest.mark.parametrize(
    ("text", "message", "keys_in_vain"),
    [
        *[
            (table, "against .*which is not read", {"header": True})
            for table in (
                ",chess,golf" + CLUBS,
                "name,chess,golf" + CLUBS,
                "person,E1,E2" + CLUBS,
                ",2025,2026" + CLUBS,
                ",Ann,Bob" + CLUBS,
                ("chess,golf" + CLUBS).replace(",", " "),
                ",chess,golf" + CLUBS.replace("1", "TRUE").replace("0", "FALSE"),
                ",chess,golf" + CLUBS.replace("1", "x").replace("0", ""),
                ",chess,golf,year\nAnn,3,0,2020\nBob,0,2,2021",
                ",a,b,remark\na,0,4,new\nb,4,0,old",
                ",chess,golf\n0,1,0\n1,0,1\n2,1,1",
            )
        ],
        (",chess,golf\nAnn,1,0\nBob,0,1", "against", {"format": "matrix"}),
        ("0 1 0 1\n1 0 1 1\n0 1 1 0", "one edge a line", {}),
        *[
            (metis, "METIS", ADJACENCY)
            for metis in (
                "3 2 1\n2 5\n1 5 3 7\n2 7",
                "% note\n5 3\n2 3 5\n1\n1\n\n1\n",
                "4 2\n2\n1 3\n2",
                "3 2 011\n9 2 5\n8 1 5 3 7\n7 2 7",
                "3 2 10 2\n9 9 2\n8 8 1 3\n7 7 2",
            )
        ],
        ("3 9 1\n2 5\n1 5 3 7\n2 7", "one edge a line", {}),
        ("a pd c d", "several edges", {"ends": [1, 3]}),
        ("a pd c d", "several edges", ADJACENCY),
        ("a\tpp\tb\nb\tpd\tc\td\ne", "line 2: .*several edges", {"ends": [1, 3]}),
        ("1 pp 2 3\n2 pp 3", "several edges", {"ends": [1, 3]}),
        ("a binds b\nb binds c d", "line 2: .*several edges", {"ends": [1, 3]}),
        ("a binds b\na binds c d", "one edge a line", {"ends": [1, 3]}),
        ("a binds c d", "one edge a line", {}),
        ("a -> b -> c", "several edges", ADJACENCY),
        ("a b 4 c 5\nb c 2", "one edge a line", ADJACENCY),
        ("a: b:4 c:5\nb: c:2", "neighbours", {}),
        ("# a\nc 4\n# b\nc 4", "LGL", {"repeated_edges": "sum"}),
        ("# 1\n2 4\n3 5\n# 2\n3 1", "LGL", ADJACENCY),
        ("a 2\nb 4\nc 5\nb 1\nc 2\nc 0", "multi-line", {"repeated_edges": "sum"}),
        ("#networkx\n0 2\n1 {}\n2 {}\n1 0\n2 0", "multi-line", ADJACENCY),
        ("[[1, 2], [2, 3]]", "JSON", {}),
        ("Id,Label,Age\n1,a,30\n2,b,40", "a table of nodes", {}),
        ("from to weight\na New Town\nb c 4", "line 2: .*correct it$", {}),
    ],
    ids=short,
)
def test_no_remedy_turns_another_format_into_a_graph(load, text, message, keys_in_vain):
    assert re.search(message, refusals(load, text, {})[0])
    refusals(load, text, keys_in_vain)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (",a,b,c\na,0,4,0\nb,4,9,0.1\nc,0,0.1,0", {}),
        (PAJEK + "*Matrix\n0 4 0\n4 0 0.1\n0 0.1 0", {}),
        (MARKET.replace("symmetric", "general").replace("3 3 2", "3 3 4\n1 2 4\n2 3 .1"), {}),
        (MARKET.replace("3 3 2", "3 3 4\n1 2 4\n2 3 .1"), {}),
        ("a b\nb a c\nc b", ADJACENCY),
    ],
    ids=short,
)
def test_a_symmetric_matrix_or_adjacency_list_repeats_no_edge(load, text, keys):
    loaded = load(text, repeated_edges="sum", **keys)
    assert loaded.edges == (PATH if keys else NUMBERED if "Market" in text else WEIGHTED)
    assert "merged the two directions of 2 edges" in loaded.line


def test_a_sum_is_not_offered_where_it_would_double_edges(load):
    flows = ",a,b,c\na,0,4,0\nb,4,0,1\nc,0,2,0"
    with pytest.raises(InputError, match="a sum would double 1 edge") as refusal:
        load(flows)
    assert '"sum"' not in str(refusal.value)
    assert load(flows, repeated_edges="max").edges == {"a b": 4, "b c": 2}
    summed = load(flows, repeated_edges="sum")
    assert summed.edges == {"a b": 8, "b c": 3}
    assert "doubled 1 edge listed in both directions" in summed.line


@pytest.mark.parametrize(
    ("text", "keys", "actions", "said"),
    [
        ("2 1\n1 0", {}, "012", "list values follow the nodes' numbers (0, 1, 2)"),
        ("3 1\n1 2\n2 3", {}, "123", "the nodes' numbers (1, 2, 3)"),
        ("2 1", {}, "012", "no node for 1 action (0)"),
        ("% sym\n% 1 3 3\n2 1", {}, "123", "the node order of graph.txt"),
        ("3 2\n0 1\n1 2", {}, "012", "the counts on line 1"),
        ("2.0 1.0 4.0\n1.0 0.0 1.0", {}, "012", "whole numbers"),
        ("a b\nb c", {"actions": list("cab")}, "cab", "the key actions (c, a, b)"),
        (graphml("", nodes=NODES.replace('"a"', '"z"')), {}, "zbc", "graph.txt (z, b, c)"),
    ],
    ids=short,
)
def test_the_order_that_a_list_follows_is_said(load, text, keys, actions, said):
    loaded = load(text, values=[5, 6, 7], **keys)
    assert loaded.actions == list(actions)
    assert [loaded.instance.reward({i}) for i in range(3)] == [5, 6, 7]
    assert said in loaded.line


def test_nodes_go_by_the_names_that_the_instance_uses(load):
    by_name = {"c": 3, "a": 1, "b": 2}
    for text in (IGRAPH, YED):
        loaded = load(text, values=by_name)
        assert (loaded.actions, loaded.edges) == (["a", "b", "c"], PATH)
    assert "1 node without edges (Box)" in loaded.line
    assert load(IGRAPH, node_names="name").edges == PATH
    assert load(GML, values={"0": 1, "1": 1, "2": 1}).actions == ["0", "1", "2"]
    swapped = "*Vertices 3\n1 3\n2 2\n3 1\n*Edges\n1 2"
    with pytest.raises(InputError, match="node_names"):
        load(swapped, values={"1": 1, "2": 1, "3": 1})
    assert load(swapped, values={"1": 1, "2": 1, "3": 1}, node_names="label").edges == {"2 3": 1}


def test_a_graph_s_kind_in_any_letter_case(load):
    assert load("a b 4\nb c 0.1", kind="Cut").edges == WEIGHTED


def test_a_node_with_only_a_self_loop_is_an_action(load):
    assert load("a b\nz z").actions == ["a", "b", "z"]


def test_coverage_asks_nothing_about_weights(load):
    loaded = load("from,to,x,y\na,b,-1,2\na,b,3,4\nb,c,0,0", kind="coverage")
    assert Brute.of(loaded.instance).rewards == [0, 2, 3, 3, 2, 3, 3, 3]
    assert "counted 1 repeated edge once" in loaded.line


def test_a_workbook_s_sheets_and_formulas(tmp_path):
    book, file = Workbook(), tmp_path / "graph.xlsx"
    book.active.append(["a", "z"])
    links = book.create_sheet("links")
    for row in (["a", "b", 4], ["b", "c", 0.1]):
        links.append(row)
    book.save(file)
    with pytest.raises(InputError, match=r"set sheet .*Sheet, links"):
        Loaded(file)
    assert Loaded(file, sheet="links").edges == WEIGHTED
    links["C1"] = "=2+2"
    book.save(file)
    with pytest.raises(InputError, match=r"line 1: .*=2\+2"):
        Loaded(file, sheet="links")


def table(graph):
    return nx.to_pandas_edgelist(graph)


def matrix(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


NAMED_WRITERS = {
    "a.edges": nx.write_edgelist,
    "b.edges": nx.write_weighted_edgelist,
    "c.edges": lambda graph, file: nx.write_edgelist(graph.to_directed(), file, delimiter=","),
    "d.edges.gz": nx.write_edgelist,
    "a.graphml": nx.write_graphml,
    "b.graphml": lambda graph, file: nx.write_graphml(graph.to_directed(), file),
    "a.gml": nx.write_gml,
    "b.gml": lambda graph, file: nx.write_gml(nx.MultiGraph(graph), file),
    "a.net": nx.write_pajek,
    "a.csv": lambda graph, file: table(graph).to_csv(file),
    "b.csv": lambda graph, file: table(graph).to_csv(file, sep=";", decimal=",", index=False),
    "c.tsv": lambda graph, file: table(graph).to_csv(file, sep="\t"),
    "d.csv": lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file),
    "e.csv": lambda graph, file: pd.DataFrame(graph.edges(data="weight")).to_csv(file),
    "a.xlsx": lambda graph, file: table(graph).to_excel(file),
}
NUMBERED_WRITERS = {
    "a.mtx": lambda graph, file: scipy.io.mmwrite(file, matrix(graph), symmetry="symmetric"),
    "b.mtx": lambda graph, file: scipy.io.mmwrite(file, matrix(graph), symmetry="general"),
    "c.mtx": lambda graph, file: scipy.io.mmwrite(file, matrix(graph).toarray()),
    "d.mtx": lambda graph, file: scipy.io.mmwrite(
        file, np.triu(matrix(graph).toarray()), symmetry="general"
    ),
}


@pytest.mark.filterwarnings("ignore:.*attribute .* is not processed")
@pytest.mark.parametrize("name", NAMED_WRITERS | NUMBERED_WRITERS)
@settings(max_examples=8)
@given(
    weights=st.dictionaries(
        st.sampled_from([(i, j) for j in range(5) for i in range(j)]),
        st.sampled_from([2, 7, 0.25, 12.5, 0.1, 1e-7]),
        min_size=1,
    )
)
def test_what_libraries_write(tmp_path, name, weights):
    names = ["hub", "C#", "7", "café", "x.y"] if name in NAMED_WRITERS else list("12345")
    graph = nx.Graph()
    graph.add_nodes_from(names)
    for (i, j), weight in weights.items():
        graph.add_edge(names[i], names[j], weight=weight, color="#f00")
    (NAMED_WRITERS | NUMBERED_WRITERS)[name](graph, str(tmp_path / name))
    edges = Loaded(tmp_path / name, values=dict.fromkeys(names, 1)).edges
    # As floats, since older versions of scipy write 0.1 with 17 digits.
    assert {ends: nearest_float(weight) for ends, weight in edges.items()} == {
        " ".join(sorted([names[i], names[j]])): weight for (i, j), weight in weights.items()
    }


def test_networkx_s_adjacency_list(tmp_path):
    graph = nx.Graph([("b", "a"), ("b", "c")])
    graph.add_node("z")
    nx.write_adjlist(graph, tmp_path / "graph.adjlist")
    loaded = Loaded(tmp_path / "graph.adjlist")
    assert (loaded.actions, loaded.edges) == (list("bacz"), PATH)


@pytest.mark.parametrize(
    "text",
    [
        *("b;a;c\nz;;", "b, a, c\nz", "b: a, c\nz:", "b\ta c # x, y\nz", "b|a|c\nz", "b | a c\nz"),
        *("% my graph\nb a c % two\n//z a\nz", "b -> a c\nz ->", "b->a, c\nz", "b → a c\nz"),
    ],
)
def test_an_adjacency_list_s_separators_and_comments(load, text):
    loaded = load(text, **ADJACENCY)
    assert (loaded.actions, loaded.edges) == (list("bzac"), PATH)


@pytest.mark.parametrize(
    ("text", "remedy", "edges"),
    [
        ("node neighbours\nb a c", {"header": True}, PATH),
        ("person,friend1,friend2\nb,a,c", {"header": True}, PATH),
        ("3 2\nb a c", {"header": True}, PATH),
        ("user item\nb c", {"header": False}, {"item user": 1, "b c": 1}),
        ("a b,c\nb,c d\nd e\ne", {"separator": " "}, {"a b,c": 1, "b,c d": 1, "d e": 1}),
        ("a\tNew Town\tc", {"separator": "\t"}, {"New Town a": 1, "a c": 1}),
        ("a\tNew Town\nNew Town", {"separator": "\t"}, {"New Town a": 1}),
    ],
    ids=short,
)
def test_an_adjacency_list_asks_for_a_choice(load, text, remedy, edges):
    with pytest.raises(InputError, match=f"set {next(iter(remedy))}"):
        load(text, **ADJACENCY)
    assert load(text, **ADJACENCY, **remedy).edges == edges


def test_a_side_note_and_a_total_in_a_workbook(tmp_path):
    rows = [["from", "to", "weight", ""], ["a", "b", 4, "ask Ann"], ["b", "c", 0.1, ""]]
    frame = pd.DataFrame([*rows, ["Total", "", "=SUM(C2:C3)", ""]])
    frame.to_excel(tmp_path / "graph.xlsx", header=False, index=False)
    assert Loaded(tmp_path / "graph.xlsx").edges == WEIGHTED


def test_an_adjacency_list_in_a_workbook(tmp_path):
    file = tmp_path / "graph.xlsx"
    pd.DataFrame([["b", "a", "c"], ["a", "", ""], ["c", "", ""]]).to_excel(
        file, header=False, index=False
    )
    with pytest.raises(InputError, match='format = "adjacency"'):
        Loaded(file)
    assert Loaded(file, **ADJACENCY).edges == PATH


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
@pytest.mark.parametrize(
    "rows",
    [
        [["source", "target", "weight"], ["a", "b", "=2+2"]],
        [["source", "target", "km"], ["a", "b", "=2+2"]],
        [["source", "target"], ["a", "b"], ["=B2", "c"]],
        [["", "a", "b", "c"], ["a", 0, 4, 1], ["b", "=2+2", 0, 1], ["c", 1, 1, 0]],
    ],
    ids=["weight", "other title", "node", "matrix"],
)
def test_a_formula_that_was_never_computed_is_no_part_of_a_graph(tmp_path, engine, rows):
    file = tmp_path / "graph.xlsx"
    pd.DataFrame(rows).to_excel(file, header=False, index=False, engine=engine)
    with pytest.raises(InputError, match="never computed"):
        Loaded(file)


def test_the_instance_s_names_settle_a_header(load):
    assert load("person,friend\na,b\nb,c", values=dict.fromkeys("abc", 1)).edges == PATH
    named = {"values": dict.fromkeys("abc", 1), **ADJACENCY}
    assert load("node neighbours\nb a c", **named).edges == PATH
    assert load("node neighbours\n2 1 3", **ADJACENCY).edges == {"1 2": 1, "2 3": 1}
    assert load("user item", values={"user": 1, "item": 1}).edges == {"item user": 1}


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 1000000", "nodes up to 100,000"),
        (MARKET.replace("3 3 2", "999999 999999 2"), "nodes up to"),
        ("% sym\n% 1 999999 999999\n1 2", "nodes up to"),
        (f"<!DOCTYPE g [{LAUGHS}]>" + graphml(edge("a", "b", k="&e9;")), "amplification"),
        ('<!DOCTYPE g [<!ENTITY w SYSTEM "w.txt">]>' + graphml(edge("a", "b", k="&w;")), "entity"),
        (gzip.compress(bytes(10**6), mtime=0) * 50, "over 100 times its size"),
        (bz2.compress(bytes(10**6)) * 50, "over 100 times its size"),
    ],
    ids=["pajek", "market", "konect", "entities", "outside entity", "gzip", "bzip2"],
)
def test_a_small_file_cannot_ask_for_much(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_networkx_graph_with_a_self_loop_and_gephi_s_weights():
    graph = nx.Graph([(0, 1, {"Weight": 4}), (1, 1, {"Weight": 9})])
    assert [Cut([0, 0], graph)(s) for s in range(4)] == [0, 4, 4, 0]
    with pytest.raises(InputError, match="add it to the values"):
        Pairwise([0, 0], graph)


def test_a_matrix_under_numbered_titles(load):
    assert load("1,2,3\n0,4,0\n4,0,0.1\n0,0.1,0", format="matrix").edges == NUMBERED
