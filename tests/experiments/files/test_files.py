import json
from fractions import Fraction

import pytest

from experiments import load_instance, solve
from experiments.algorithms import reward_anchored_supply
from oracles import InputError
from tests.brute import Brute
from tests.support import DATA, EXAMPLES, answers

CLEAN = "set,reward,cost\ncafé,4,0.1\nb,6,1.75\ncafé b,9.5,2.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
TOML = """[reward]
kind = "table"
values = { "café" = 4, b = 6, "café b" = 9.5 }
[cost]
kind = "pairwise"
values = { "café" = 0.1, b = 1.75 }
edges = [["café", "b", 0.65]]
"""
JSON = """{"actions": ["café", "b"],
"reward": {"kind": "table", "values": [0, 4, 6, 95e-1]},
"cost": {"kind": "table", "values": ["0", 0.1, "7/4", 2.5]}}"""
GRAPH = 'reward = { kind = "additive", values = 1 }\ncost = { kind = "cut", graph = "%s" }'
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="%s"><node id="a"/><node id="b"/>
<edge source="a" target="b"><data key="w">0.1000000000000000000001</data></edge>
</graph></graphml>"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write_and_load(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        if name.endswith((".edges", ".graphml")):
            return write_and_load("graph.toml", GRAPH % name)
        return load_instance(folder / name)

    return write_and_load


def assert_is_the_clean_instance(instance):
    assert instance.actions == ("café", "b")
    assert Brute.of(instance).rewards == [0, 4, 6, Fraction(19, 2)]
    assert Brute.of(instance).costs == [0, Fraction(1, 10), Fraction(7, 4), Fraction(5, 2)]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(load, encoding, ending):
    for name, text in (("a.csv", CLEAN), ("b.CSV", SEMICOLONS), ("c.toml", TOML), ("d.json", JSON)):
        assert_is_the_clean_instance(load(name, text.replace("\n", ending).encode(encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("set,reward,cost", " Set , REWARD,Cost "),
        CLEAN.replace("\n", "\n\n,,\n"),
        "Costs, 2026\n\n" + CLEAN,
        "sep=;\n" + SEMICOLONS,
        CLEAN.replace(",", "\t"),
        CLEAN.replace("café b", "{b, café}"),
        CLEAN.replace("café b", '"{café, b}"') + "{},0,0",
        SEMICOLONS.replace("café b", "{café, b}").replace("1,75", "1,750") + ";0;0",
        CLEAN.replace("café b", "cafe\u0301  b"),
        'set,reward,cost,note\ncafé,4,0.1,"two\nlines"\nb,6,1.75,\0\n"café\nb",9.5,2.5',
        "cost,note,set,reward\n0.1,x,café,4\n1.75,,b,6\n2.5,,b café,9.5",
    ],
)
def test_tables_as_people_save_them(load, text):
    assert_is_the_clean_instance(load("table.csv", text))


def test_a_kind_in_any_letter_case_and_a_percentage(load):
    typed = TOML.replace("table", "Table").replace("pairwise", "PAIRWISE").replace("0.1", '"10%"')
    assert_is_the_clean_instance(load("a.toml", typed))
    assert_is_the_clean_instance(load("a.json", JSON.replace("table", "TABLE")))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", CLEAN.replace("café b,9.5,2.5", ""), r"line 3: .*\{café, b\} is missing"),
        ("a.csv", CLEAN + "b café,1,1", "line 5: .* repeats line 4"),
        ("a.csv", CLEAN.replace("1.75", "-1"), "line 3: the cost is negative"),
        ("a.csv", CLEAN.replace("1.75", '"1,234"'), "line 3: .* ambiguous"),
        ("a.csv", CLEAN.replace("b,6", "b,1,234"), "line 3: .*1,234"),
        ("a.csv", "set;reward;cost\na;1,234;1", "line 2: .* ambiguous"),
        ("a.csv", SEMICOLONS.replace("1,75", "1.234"), "line 3: .* ambiguous"),
        ("a.csv", CLEAN.replace("1.75", ""), "line 3: the cost is empty"),
        ("a.csv", CLEAN.replace("1.75", "nan"), "line 3: .* not a finite number"),
        ("a.csv", CLEAN.replace("café b", "b b"), "line 4: .* twice"),
        ("a.csv", 'set,reward,cost,note\na,1,0,"x\nb,1,0\na b,2,0', "line 2: .*never closed"),
        ("a.csv", "", "no header"),
        ("a.csv", b"PK\x03\x04", "workbook"),
        ("a.toml", TOML.replace("1.75", "-1.75"), "line 6: .*negative"),
        ("a.toml", TOML.replace("1.75", '"1,234"'), "line 6: .*ambiguous"),
        ("a.toml", TOML.replace("1.75", "inf"), "line 6: .*finite"),
        ("a.toml", TOML.replace("edges", "edge"), "line 7: .*unknown key"),
        ("a.toml", TOML.replace("b = 6, ", ""), r"line 3: .*\{b\} is missing"),
        ("a.toml", TOML + "[", "not valid TOML"),
        ("a.toml", "version = 2\n" + TOML, "line 1: .*reads version 1"),
        ("a.json", JSON.replace('"7/4"', "true"), "line 3: .*not a number"),
        ("a.json", JSON.replace('"cost"', '"reward"'), "repeated"),
        ("a.json", JSON[:-1], "line 3: not valid JSON"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", "[]", "expected a table"),
        ("a.edges", "a b\n\nb c -1", "line 3: .*negative"),
        ("a.edges", "", "lists no edge"),
        ("a.edges", "a b 1,234", "line 1: .*ambiguous"),
        ("a.graphml", GRAPHML[:-9], "not valid GraphML"),
        ("a.xlsx", "", "not an .xlsx workbook"),
        ("a.gml", "", "ends in .* name it in a TOML file"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named_with_its_line(load, name, text, message):
    with pytest.raises(InputError, match=message):
        load(name, text)


def test_graph_weights_are_read_exactly(load):
    weight = "0.1000000000000000000001"
    declared = '<?xml version="1.0" encoding="%s"?>' + GRAPHML.replace('"b"', '"б"')
    for name, text in (
        ("a.edges", f"# a comment\na b {weight}"),
        ("a.edges", f"a b {{'weight': {weight}}}\nb c {{}}"),
        ("a.edges", f"source,target,weight\r\na,b,{weight}\r\n"),
        ("a.graphml", GRAPHML % "undirected"),
        ("a.graphml", (declared % ("UTF-8", "undirected")).encode("utf-16")),
        ("a.graphml", (declared % ("KOI8-R", "undirected")).encode("koi8-r")),
    ):
        assert load(name, text).cost({0}) == Fraction(weight)


@pytest.mark.parametrize(
    "name", ["team.toml", "sensors.json", "table.csv", "network.toml", "influence.toml"]
)
def test_each_example_is_solved(cli, name):
    alpha, response, utility = Brute.of(load_instance(EXAMPLES / name)).optimum()
    found = json.loads(cli("solve", EXAMPLES / name, "--json")[1])
    assert [Fraction(found[key]) for key in ("alpha", "response", "utility")] == [
        *(alpha, response, utility)
    ]
    found = json.loads(cli("solve", EXAMPLES / name, "--json", "--epsilon=0.1")[1])
    assert Fraction(found["utility"]) * 10 / 9 >= Fraction(found["notes"]["upper_bound"]) >= utility


@pytest.mark.parametrize("released", answers("format-1/instances/answers"), ids=lambda a: a["file"])
def test_a_file_means_what_it_meant_to_the_release(released):
    instance = load_instance(DATA / "format-1" / "instances" / released["file"])
    found, best = Brute.of(instance), instance.optimum()
    assert list(instance.actions) == released["actions"]
    assert found.rewards == list(map(Fraction, released["rewards"]))
    assert found.costs == list(map(Fraction, released["costs"]))
    assert list(map(str, (best.alpha, best.response, best.utility))) == released["optimum"]


@pytest.mark.parametrize("command", [["solve"], ["play", "pruned", "--instance"]])
def test_a_command_says_what_it_read(cli, command):
    said = []
    load_instance(EXAMPLES / "network.toml", report=said.append)
    assert said[0].startswith("network.edges: 5 nodes, 4 edges; weights from column 3; 5 actions")
    last_line = cli(*command, EXAMPLES / "network.toml")[1].splitlines()[-1]
    assert last_line.split(maxsplit=1) == ["read", *said]
    assert [json.loads(cli(*command, EXAMPLES / "network.toml", "--json")[1])["read"]] == said


def test_no_guarantee_is_given_outside_the_assumptions(load):
    solution = solve(load("a.csv", "set,reward,cost\na,1,0\nb,1,0\na b,99,90"), epsilon="0.1")
    assert "not subadditive" in repr(solution)
    assert "upper_bound" not in solution.notes
    solution = solve(load("a.csv", CLEAN), epsilon="0.1", algorithm=reward_anchored_supply)
    assert "additive" in solution.unmet_assumptions[0]


@pytest.mark.parametrize(
    "text",
    [CLEAN.replace("café", "$\\x$"), "set,reward,cost\na,0,0", "set,reward,cost\na,3e400,1e400"],
)
def test_a_plot_is_drawn(load, tmp_path, text):
    solve(load("a.csv", text), epsilon="0.1", plot=tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
