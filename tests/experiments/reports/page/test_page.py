"""The page in a real browser, and the tables under pdfLaTeX."""

import os
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from selenium import webdriver

from experiments import Plan, report, sweep
from experiments.reports.figures.choice import charts
from experiments.reports.page.documents import cells_latex, ranking_latex
from experiments.reports.page.latex import _wrapped, tabular
from experiments.reports.results import SweepResults

MARKUP = "<script>document.title='x'</script><img src=x>"
GREEDY = "ε-greedy"
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --window-size=1300,1000"""


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {' and '.join(missing)}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    budgets = [0, 9, 10, 11, 32, 10**400, 10**400 + 1]
    sweep(Plan(["scan", "guess"], n=6, budget=budgets, trials=30), out, workers=1)
    with pytest.MonkeyPatch.context() as patch:  # one figure will do
        patch.setattr("experiments.reports.report.charts", lambda results: charts(results)[:1])
        assert (
            report(out, labels={"scan": MARKUP, "guess": GREEDY}, bare=True).stat().st_size < 60_000
        )
    return out


@pytest.fixture
def page(folder, tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    alone = shutil.copy(folder / "report.html", tmp_path)
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        browser.get(f"file://{alone}")
        yield browser


def select(page, selector):
    return page.find_elements("css selector", selector)


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return page.execute_script(script, selector)


@needs("chromium", "chromedriver")
def test_a_reader_hovers_sorts_and_filters_and_a_name_stays_text(page):
    assert f"{GREEDY} {MARKUP}" in " ".join(texts(page, "#figure-failure svg text"))

    spot = select(page, "#figure-failure .spot")[-3]
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", spot)
    webdriver.ActionChains(page).move_to_element(spot).perform()
    (shown,) = texts(page, ".spot:hover title")
    shown = dict(line.split(": ") for line in shown.splitlines())
    assert (shown["algorithm"], shown["budget"]) == (MARKUP, "32")
    assert (shown["failure rate"], shown["proven floor"]) == ("0 [0, 0.12]", "0")
    below = """const {x, y, width, height} = arguments[0].getBoundingClientRect();
        return document.elementsFromPoint(x + width / 2, y + height / 2).map((e) => e.tagName)"""
    assert "use" in page.execute_script(below, spot)  # the marker lies there

    select(page, "#cells-filter")[0].send_keys("proven <SCRIPT")
    assert texts(page, "#cells tr:not([hidden]) td:nth-child(1)") == [MARKUP] * 7
    for _ in ("ascending", "descending"):
        select(page, "#cells th button")[3].click()
    budgets = texts(page, "#cells tr:not([hidden]) td:nth-child(4)")
    assert budgets[2:] == ["32", "11", "10", "9", "0"]

    assert texts(page, "#findings td")[:3] == [MARKUP, "fails less often", GREEDY]
    assert (page.title, select(page, "img")) == ("contract-games report", [])
    # The page's own policy would log any attempt to reach the network.
    assert page.get_log("browser") == []


def typeset(folder, *tables):
    body = "\n\n".join(tables)
    source = f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(source, "ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Missing character" not in (folder / "paper.log").read_text("latin-1")
    return subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder).decode()


@needs("pdflatex", "pdftotext")
def test_a_report_s_tables_and_captions_compile(folder, tmp_path):
    *tables, caption = ((folder / f"{n}.tex").read_text() for n in ("ranking", "cells", "failure"))
    shown = typeset(tmp_path, *tables, rf"\begin{{figure}}{caption}\end{{figure}}")
    assert "Figure 1: Failure rate against budget. Family: equal-revenue." in " ".join(
        shown.split()
    )
    assert shown.count(GREEDY) >= 8
    assert "0 [0, 0.12]" in shown


@needs("pdflatex", "pdftotext")
def test_tables_with_long_names_keep_within_the_margins(tmp_path):
    names = {"Best first, with a long name": "best-first", "reward-walk": "reward-walk"}
    names["Pruned search"] = "pruned"
    sweep(Plan(names, instances="xos", n=4, budget=2, trials=12, audit=True), tmp_path, workers=1)
    results = SweepResults(tmp_path)
    tables = ranking_latex(results), cells_latex(results)
    shown = typeset(tmp_path, *(f"\\noindent{table}" for table in tables))
    assert "Overfull" not in (tmp_path / "paper.log").read_text("latin-1")
    assert shown.count("Pruned") >= 3
    assert "same response to the final contract" in " ".join(shown.split())


@needs("pdflatex", "pdftotext")
def test_a_name_breaks_between_its_parts_and_its_code_points(tmp_path):
    rows = [["x" * 52, name] for name in ("searches/mine.py:a_broken_walk", "二分 Поиск")]
    tables = tabular("lp", ["wide", "name"], rows * 12, ["A note."] * 12)
    shown = typeset(tmp_path, "\\parindent=0pt", tables)
    assert "Overfull" not in (tmp_path / "paper.log").read_text("latin-1")
    assert all(part in shown for part in ("searches/mine.py:", "broken", "walk", "[U+0441]"))


@given(st.text("ab :-]", max_size=30), st.integers(1, 12))
def test_wrapping_keeps_every_character_and_its_width(text, width):
    lines = _wrapped(text, width)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(len(line) <= width for line in lines)
    assert len(lines) <= 1 or len(text) > width


def test_the_cells_say_why_floors_differ_at_one_budget(tmp_path):
    for names, differ in ((["scan", "probe"], False), (["scan", "supply-scan"], True)):
        sweep(Plan(names, n=5, budget=2, trials=1), tmp_path, workers=1)
        assert (
            "kinds of query that its cell made" in cells_latex(SweepResults(tmp_path))
        ) == differ


@needs("pdflatex", "pdftotext")
def test_any_name_compiles_and_stays_text(tmp_path):
    kept = [r"\input{x}", "*a", "[1]", "$x^2$", "#1&50%", "a--b", "~", '"q"', "a<b>c|d", "γ≤τ"]
    ranges = ((32, 0x250), (0x370, 0x450), (0x2010, 0x20A0), (0x2100, 0x2270), (0x1F600, 0x1F602))
    others = "".join(filter(str.isprintable, (chr(c) for span in ranges for c in range(*span))))
    names = [*kept, "中", "!`", *(others[at : at + 4] for at in range(0, len(others), 4))]
    shown = typeset(tmp_path, tabular("l", ["name"], [[name] for name in names], [GREEDY]))
    lines = ["".join(line.split()) for line in shown.splitlines() if line.strip()]
    assert lines[1:13] == [*kept, "[U+4E2D]", "!‘"]
