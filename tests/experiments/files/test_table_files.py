"""Tables of sets in the forms that people and programs write."""

from datetime import date
from fractions import Fraction
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from experiments import load_instance
from oracles import InputError
from oracles.formats.reader import read_instance
from tests.brute import Brute

REWARDS, COSTS = [0, 4, 6, 9.5], [0, 0.1, 1.234, 2.5]


def frame(**columns):
    return pd.DataFrame({**columns, "reward": REWARDS, "cost": COSTS})


def subsets(first, second):
    return [[], [first], [second], [first, second]]


def assert_is_the_table(instance, actions):
    assert list(instance.actions) == actions
    assert Brute.of(instance).rewards == [Fraction(str(reward)) for reward in REWARDS]
    assert Brute.of(instance).costs == [Fraction(str(cost)) for cost in COSTS]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write_and_load(text):
        (folder / "table.csv").write_text(text, encoding="utf-8")
        return load_instance(folder / "table.csv")

    return write_and_load


@pytest.mark.parametrize("container", [frozenset, set, tuple, list, np.array])
@pytest.mark.parametrize(
    "names", [(1, 2), ("a", "b"), ("New Town", "it's, b"), (np.int64(0), np.int64(1))], ids=str
)
def test_sets_as_python_writes_them(load, container, names):
    text = frame(set=list(map(container, subsets(*names)))).to_csv()
    assert_is_the_table(load(text), list(map(str, names)))


@pytest.mark.parametrize(
    ("sets", "actions"),
    [
        (["{}", "{New Town}", "{b}", "{b, New Town}"], ["New Town", "b"]),
        (["", "Old Town", "New Town", "New Town,Old Town"], ["Old Town", "New Town"]),
        (["{}", "{a}", "{b}", "{a b}"], ["a", "b"]),
        (["", "a", "b", "a + b"], ["a", "b"]),
        (["", "a", "b", "a;b"], ["a", "b"]),
        (["character(0)", "a", "b", 'c("a", "b")'], ["a", "b"]),
        (["", "none", "0", "0 none"], ["none", "0"]),
        (["", "c(1)", "a'", "c(1) a'"], ["c(1)", "a'"]),
        *[(["", "C++", "b", both], ["C++", "b"]) for both in ("C++ b", "C++ + b", "b+C++")],
        *[
            ([empty, "a", "b", "a b"], ["a", "b"])
            for empty in ("∅", "Ø", "{ }", "()", "Empty", "empty set", "(none)", "-", "NA", "0")
        ],
        (["\\emptyset", "0", "1", "0 1"], ["0", "1"]),
    ],
    ids=str,
)
def test_sets_as_people_write_them(load, sets, actions):
    assert_is_the_table(load(frame(set=sets).to_csv(index=False)), actions)
    reward, cost = (dict(zip(sets, values, strict=True)) for values in (REWARDS, COSTS))
    described = {"reward": {"kind": "table", "values": reward}}
    described["cost"] = {"kind": "table", "values": cost}
    assert_is_the_table(read_instance(described), actions)


def test_zero_is_not_the_empty_set_among_numbered_actions():
    menu = {"kind": "menu", "listed": {"0": 5}, "otherwise": {"1": 1, "2": 1}}
    with pytest.raises(InputError, match="'0' is not among the actions"):
        read_instance({"reward": {"kind": "additive", "values": 1}, "cost": menu})


def test_brackets_without_quotes(load):
    for form in (frozenset, tuple, list):
        rows = zip(map(form, subsets(1, 2)), REWARDS, COSTS, strict=True)
        text = "set,reward,cost\n" + "\n".join(",".join(map(str, row)) for row in rows)
        assert_is_the_table(load(text), ["1", "2"])


@pytest.mark.parametrize(
    ("columns", "actions"),
    [
        ({"bitmask": range(4)}, ["0", "1"]),
        ({"Bitmask": list(map(bin, range(4))), "size": [0, 1, 1, 2]}, ["0", "1"]),
        ({"mask": ["00", "01", "10", "11"]}, ["0", "1"]),
        ({"bitmask": [0, 2, 1, 3], "set": ["", "a", "b", "a b"]}, ["a", "b"]),
        ({"New Town": [0, 1, 0, 1], "b": [0, 0, 1, 1], "id": range(4)}, ["New Town", "b"]),
        ({"a": [False, True, False, True], "b": ["", "", "x", "x"], "note": ""}, ["a", "b"]),
        ({"mask": [0, 1, 0, 1], "S": list("FFTT"), "size": [0, 1, 1, 2]}, ["mask", "S"]),
        ({"S": subsets("a", "b")}, ["a", "b"]),
        ({"set": ["", "x", "y", "x y"], "checked": [0, 1, 1, 0]}, ["x", "y"]),
        ({"Subset": subsets("a", "b")}, ["a", "b"]),
    ],
    ids=lambda value: " ".join(value),
)
def test_other_columns_for_the_set_in_text_and_in_a_workbook(load, tmp_path, columns, actions):
    shuffled = frame(**columns).iloc[[1, 0, 3, 2]]
    assert_is_the_table(load(shuffled.to_csv()), actions)
    shuffled.to_excel(tmp_path / "table.xlsx", startrow=2, startcol=1)
    assert_is_the_table(load_instance(tmp_path / "table.xlsx"), actions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("set,reward,cost\n0,4,1\n1,6,2", r"\{0, 1\} is missing"),
        ("set,reward,cost\n1,4,1\n2,6,2\n3,9,4", "title their column bitmask"),
        ("set,reward,cost\na b,4,1", r"\{a\} is missing"),
        ('set,reward,cost\n{New Town},4,1\n{b},1,1\n{c},1,1\n"{New Town, b}",1,1', "{New Town, c}"),
        ("set,reward,cost\n{a,4,1", "line 2: .*brace"),
        ("set,reward,cost\nset(),0,0", "no set but the empty one"),
        ("set,reward,cost\nnone,0,0\nempty,1,0\na,1,1", "line 3: .*repeats line 2"),
        ("bitmask,reward,cost\n1,4,1\n-2,6,2", "line 3: a bitmask is"),
        ("bitmask,reward,cost\n1,4,1\n3,6,2", r"\{1\} is missing"),
        ("bitmask,reward,cost\n1,4,1\n99999999999,6,2", "line 3: .*tables stop"),
        ("a,b,reward,cost\n0,0,0,0\n1,0,4,1\n2,1,6,2\n1,1,9,4", "line 4: the column 'a' takes 0"),
        ("set,reward,cost\n1,4,1\n2,6,2\n1,2,9,4", "line 4: more cells"),
        ("set,reward,cost,note\na,1,234,5,hello", "line 2: more cells"),
        ("set,reward,cost,\na,1,234,5", "line 2: more cells"),
        ("set,reward,cost\na,4,1\nb,,\na b,,", "line 3: the reward is empty"),
        ("set,reward,cost\na,4,1\nb,6,2\na b,,", "missing .*line 4 was taken for a footer"),
        ("set,reward,cost\na,4,1\nb,6,x\na b,9,4\nTotal,19,5", "line 3: the cost"),
        ("set;reward;cost\na;1,234%;1", "ambiguous"),
        ("set;reward;cost\na;1.234,5;1", "thousands separators"),
        ("set;reward;cost\na;01.03.2026;1", "not a finite number"),
        ("name,reward,cost\na,4,1", "no column set"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_table_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_workbook_s_sheets_formulas_and_dates(tmp_path):
    book, file, said = Workbook(), tmp_path / "table.xlsx", []
    book.active.append(["Notes"])
    sheet = book.create_sheet("data")
    for row in (["set", "reward", "cost", "note"], ["a", 4, "1/3", "=1+1"]):
        sheet.append(row)
    book.save(file)
    assert load_instance(file, report=said.append).cost({0}) == Fraction(1, 3)
    assert said == ["1 action (a); 1 set by name; ignored 1 sheet (Sheet), 1 column (note)"]
    for value, message in (("=1/3", "formula"), (date(2026, 1, 3), "the date 2026-01-03")):
        sheet["C2"] = value
        book.save(file)
        with pytest.raises(InputError, match=f"line 2: .*{message}"):
            load_instance(file)
    book.copy_worksheet(sheet)
    book.save(file)
    with pytest.raises(InputError, match="each of the sheets"):
        load_instance(file)


TABLE = "set,reward,cost\n{},0,0\na,4,0.1\nb,6,1.234\na b,9.5,2.5"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TABLE.replace("0.1", "0.1,,ask Ann"), "1 side note (line 3)"),
        (TABLE.replace("0.1", "0.1,ask Ann\n,,,or Bob"), "2 side notes (line 3, 4)"),
        (TABLE + "\n\nFrom the survey of 2026", "a footer (line 7)"),
        (TABLE + "\nTotal,19.5,3.834\nSource: survey, 2026", "a footer (line 6, 7)"),
        (TABLE + "\nTotal,=SUM(B2:B5),=SUM(C2:C5)", "a footer (line 6)"),
        (TABLE.replace(",4,0.1", ",400%,10 %"), ""),
    ],
    ids=lambda value: value[-20:],
)
def test_side_notes_footers_and_percentages(tmp_path, text, said):
    (tmp_path / "table.csv").write_text(text)
    book = Workbook()
    for line in text.split("\n"):
        book.active.append(line.split(","))
    book.save(tmp_path / "table.xlsx")
    for name in ("table.csv", "table.xlsx"):
        lines = []
        assert_is_the_table(load_instance(tmp_path / name, report=lines.append), ["a", "b"])
        assert said in lines[0]


def test_a_footer_below_other_columns_and_an_action_called_total(load):
    for columns in ({"bitmask": range(4)}, {"0": [0, 1, 0, 1], "1": [0, 0, 1, 1]}):
        assert_is_the_table(load(frame(**columns).to_csv(index=False) + "By Ann"), ["0", "1"])
    assert_is_the_table(load(frame(set=["", "a", "total", "total a"]).to_csv()), ["a", "total"])


@pytest.mark.parametrize(
    "converted", [1.2, 12, 46024, date(2026, 1, 2), "01.02.2026", "1/2/2026", "2-Jan", "01. Feb"]
)
def test_a_set_that_a_spreadsheet_converted_is_named_by_its_cell(load, tmp_path, converted):
    table = frame(set=["", 1, 2, converted])
    table.to_excel(tmp_path / "table.xlsx")
    with pytest.raises(InputError, match=r"the cell B5 .*in braces, as in \{1, 2\}"):
        load_instance(tmp_path / "table.xlsx")
    with pytest.raises(InputError, match="the cell B5"):
        load(table.to_csv())
    assert_is_the_table(load(frame(set=["", 1, 2, "{1, 2}"]).to_csv()), ["1", "2"])


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize(
    ("columns", "cell", "formula"),
    [
        ({"set": ["", "a", "b", "a b"]}, "B5", "=B3+B4-0.5"),
        ({"set": ["", "a", "b", "a b"]}, "C5", "{=SUM(C3:C4)}"),
        ({"set": ["", "a", "b", "a b"]}, "A5", '=A3&" "&A4'),
        ({"bitmask": range(4)}, "A5", "=A3+A4"),
        ({"a": [0, 1, 0, 1], "b": [0, 0, 1, 1]}, "A5", "=A3"),
    ],
    ids=str,
)
def test_the_zero_that_xlsxwriter_stores_for_a_formula(tmp_path, mode, columns, cell, formula):
    with pd.ExcelWriter(tmp_path / "table.xlsx", engine="xlsxwriter") as writer:
        frame(**columns).to_excel(writer, index=False)
        writer.book.set_calc_mode(mode)
        writer.sheets["Sheet1"].write(cell, formula)
    with pytest.raises(InputError, match=r"line 5: .*never computed"):
        load_instance(tmp_path / "table.xlsx")


def test_formulas_that_were_computed(tmp_path):
    with pd.ExcelWriter(tmp_path / "plain.xlsx", engine="xlsxwriter") as writer:
        frame(a=["", "x", "", "x"], b=["", "", "x", "x"]).to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula("C5", "=C3+C4-0.5", value=9.5)
        writer.book.calc_on_load = False  # as a spreadsheet saves it
        writer.sheets["Sheet1"].write_formula("C2", "=1-1", value=0)
        writer.sheets["Sheet1"].write_formula("A4", '=IF(0,"x","")', value="BLANK")
    file = edited_workbook(tmp_path, "<v>BLANK</v>", "<v></v>")
    assert_is_the_table(load_instance(file), ["a", "b"])


def test_r_s_row_names(load):
    rows = zip(["", "a", "b", "a b"], REWARDS, COSTS, strict=True)
    lines = [f'"{i}" "{names}" {reward} {cost}' for i, (names, reward, cost) in enumerate(rows, 1)]
    assert_is_the_table(load("\n".join(['"set" "reward" "cost"', *lines])), ["a", "b"])


def edited_workbook(folder, old, new):
    if not (folder / "plain.xlsx").exists():
        frame(set=subsets("a", "b")).to_excel(folder / "plain.xlsx", index=False)
    file = folder / "edited.xlsx"
    with ZipFile(folder / "plain.xlsx") as plain, ZipFile(file, "w", ZIP_DEFLATED) as edited:
        assert old in plain.read("xl/worksheets/sheet1.xml").decode()
        for name in plain.namelist():
            edited.writestr(name, plain.read(name).decode().replace(old, new))
    return file


END = "</sheetData>"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('ref="A1:C5"', 'ref="A1:C3"'),
        (END, f'<row r="9999"><c r="XFD9999" s="0"/></row>{END}'),
        (END, f'{END}<mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'),
    ],
    ids=["a wrong size", "a far blank cell", "a huge merged cell"],
)
def test_a_sheet_is_read_by_its_filled_cells(tmp_path, old, new):
    assert_is_the_table(load_instance(edited_workbook(tmp_path, old, new)), ["a", "b"])


@pytest.mark.parametrize(
    ("row", "times", "message"),
    [
        ("<row/>", 10**6, "over 100 times its size"),
        ('<row><c r="XFD9"/></row>', 200, "millions of blank cells"),
        ("<row>", 1, "not an .xlsx workbook"),
    ],
)
def test_a_workbook_that_would_fill_the_memory_or_is_broken(tmp_path, row, times, message):
    with pytest.raises(InputError, match=message):
        load_instance(edited_workbook(tmp_path, END, row * times + END))


def test_sets_as_latex_writes_them(load):
    sets = [r"$\emptyset$", r"$\{a\}$", r"\{b\}", r"$\{ a, b \}$"]
    assert_is_the_table(load(frame(set=sets).to_csv()), ["a", "b"])


def test_a_faulty_number_is_quoted_as_it_was_typed(load):
    with pytest.raises(InputError, match="'about 1,5'"):
        load("set;reward;cost\na;about 1,5;1")
