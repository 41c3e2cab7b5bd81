"""The floors that Coq proves for monotone costs, against the program's and the page's."""

import re
from pathlib import Path

from gmpy2 import mpq

from experiments.studies.monotone_floor import monotone_floor

PROOFS = Path(__file__).parents[3] / "docs" / "proofs"


def test_the_program_and_the_page_give_the_floors_that_coq_proves():
    claims = (PROOFS / "coq" / "claims" / "MonotoneFloor.v").read_text(encoding="utf-8")
    rows = re.findall(r"needs (\d+) \((\d+) / (\d+)\) (\d+)", claims)
    proved = {(int(n), mpq(int(p), int(q))): int(floor) for n, p, q, floor in rows}
    assert len(proved) == 4
    assert {setting: monotone_floor(*setting) for setting in proved} == proved

    page = (PROOFS / "monotone-floor.md").read_text(encoding="utf-8").replace(",", "")
    rows = re.findall(r"^\| (\d+) \| ([\d.]+) \| \d+ \| (\d+) \|", page, re.MULTILINE)
    assert {(int(n), mpq(epsilon)): int(floor) for n, epsilon, floor in rows} == proved
