"""Turning a figure's description into files, and packing the libraries that the page runs."""

import gzip
import resource
from base64 import b64encode
from functools import cache
from pathlib import Path

import vl_convert

from experiments.reports.chart import Figure
from oracles import InputError
from oracles.saving import replacing

#: The JavaScript engine reserves this much address space, and ends the process if it cannot.
_ADDRESS_SPACE = 70 * 2**30


def require_address_space() -> None:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY and limit < _ADDRESS_SPACE:
        raise InputError(
            "the figures cannot be drawn under this limit on virtual memory: run "
            "`ulimit -v unlimited`, or copy the sweep's folder to another machine and report there"
        )


def save(figure: Figure, folder: Path) -> None:
    drawing = vl_convert.vegalite_to_svg(figure.spec, allowed_base_urls=[])
    files = {"png": vl_convert.svg_to_png(drawing, ppi=160), "pdf": vl_convert.svg_to_pdf(drawing)}
    for suffix, content in files.items():
        with replacing(folder / f"{figure.name}.{suffix}") as scratch:
            scratch.write_bytes(content)


def packed(text: str) -> str:
    """Compress text into letters that cannot end the element that holds them."""
    return b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


@cache
def libraries() -> dict[str, str]:
    """Return Vega, which draws the figures, and DataTables with its style sheet."""
    from itables.options import dt_bundle

    tables = Path(dt_bundle)
    return {
        "vega": packed(vl_convert.javascript_bundle()),  # type: ignore[call-arg]
        "datatables": packed(tables.read_text("utf-8")),
        "datatables-style": packed(tables.with_suffix(".css").read_text("utf-8")),
    }
