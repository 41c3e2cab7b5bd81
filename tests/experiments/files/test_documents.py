import tomllib

import pytest

from experiments.files.documents import Document
from oracles import InputError

DOTS = "a." * 100


@pytest.mark.parametrize("part", ["a", '"a"', "'a'", " a\t", '"\\"#=,"', '""', "1"])
@pytest.mark.parametrize("shape", ["{} = 1", "[{}]", "[[{}]]", "x = {{y = 1, {} = 1}}", "{}"])
def test_a_key_of_many_parts_is_refused(tmp_path, part, shape):
    before = 's = \'\'\'"\'\'\'\'\nt = """\'\\""""""  # \'\n'
    assert tomllib.loads(before) == {"s": "\"'", "t": '\'"""'}
    (path := tmp_path / "a.toml").write_text(before + shape.format(".".join([part] * 3000)))
    with pytest.raises(InputError, match="line 3: a key has more than 32 dotted parts"):
        Document(path)


def test_keys_within_inline_tables_add_up(tmp_path):
    (path := tmp_path / "a.toml").write_text("n = " + f"{{{'a.' * 30}a = " * 100 + "1" + "}" * 100)
    with pytest.raises(InputError, match="nested too deeply"):
        Document(path)


@pytest.mark.parametrize(
    "text",
    [
        f"# {DOTS}",
        f'"{DOTS}" = "\\"{DOTS}"',
        f"a = '{DOTS}\\'\nb = '{DOTS}'",
        f'a = """\n""{DOTS}\\\n{DOTS}"""',
        f"a = '''\n''{DOTS}\n'''",
        f"a = [{'0.5, ' * 100}]",
        f"a = [{'{b.c = 0.5}, ' * 1000}]",
        "a." * 31 + "a = 0.5",
    ],
)
def test_other_dots_are_not_counted(tmp_path, text):
    (path := tmp_path / "a.toml").write_text(text)
    assert Document(path).data == tomllib.loads(text, parse_float=str)


@pytest.mark.parametrize("end", ["", "\n", "\nseed = 1\n"])
@pytest.mark.parametrize(
    ("value", "advice"),
    [
        (value, "in quotes")
        for value in ("2^20", "8-16", "8..16", "10%", "{ a = 1/3 }", "[1, gamma]")
    ]
    + [("[10,000]", "without a comma"), ('{ a = "1/3", b = true ]', r"\)$")],
)
def test_a_typed_form_that_toml_refuses_gets_its_remedy(tmp_path, value, advice, end):
    (path := tmp_path / "a.toml").write_text(f"version = 1\nx = {value}{end}")
    with pytest.raises(InputError, match=advice):
        Document(path)
