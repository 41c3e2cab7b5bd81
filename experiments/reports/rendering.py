"""Turning a figure's description into files, and packing the libraries that the page runs."""

import gzip
import os
import resource
import zlib
from base64 import b64encode
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import vl_convert

from experiments.reports.chart import Figure
from oracles import InputError
from oracles.saving import replacing

#: The JavaScript engine reserves 64 GB of this at its start, and ends the process if it cannot.
_ADDRESS_SPACE = 70 * 2**30
#: Given a script of ours, vl-convert bundles Vega without starting that engine.
_ENTRY = "window.vegaEmbed = vegaEmbed;"


def can_save() -> bool:
    """Tell whether the limit on virtual memory leaves room to draw figures outside a browser."""
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return limit == resource.RLIM_INFINITY or limit >= _ADDRESS_SPACE


def save(figure: Figure, folder: Path) -> None:
    drawing = vl_convert.vegalite_to_svg(figure.spec, allowed_base_urls=[])
    files = {"png": vl_convert.svg_to_png(drawing, ppi=160), "pdf": vl_convert.svg_to_pdf(drawing)}
    for suffix, content in files.items():
        with replacing(folder / f"{figure.name}.{suffix}") as scratch:
            scratch.write_bytes(content)


def packed(text: str) -> str:
    """Compress text into letters that cannot end the element that holds them."""
    return b64encode(_compressed(text)).decode()


@cache
def libraries() -> dict[str, str]:
    """Return Vega, which draws the figures, and DataTables with its style sheet."""
    from itables.options import dt_bundle

    tables = Path(dt_bundle)
    return {
        "vega": b64encode(_compressed_vega()).decode(),
        "datatables": packed(tables.read_text("utf-8")),
        "datatables-style": packed(tables.with_suffix(".css").read_text("utf-8")),
    }


def _compressed(text: str) -> bytes:
    return gzip.compress(text.encode(), 6, mtime=0)


def _compressed_vega() -> bytes:
    """Bundling takes seconds, so the result is kept in the user's cache folder where possible."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    key = sha256(f"{version('vl-convert-python')} {_ENTRY}".encode()).hexdigest()[:16]
    kept = folder / "contract-games" / f"vega-{key}.js.gz"
    with suppress(OSError, EOFError, zlib.error):
        if gzip.decompress(bundle := kept.read_bytes()):  # its checksum shows any damage
            return bundle
    bundle = _compressed(vl_convert.javascript_bundle(_ENTRY))
    if folder.is_absolute():  # it is not for a user who has no home
        with suppress(OSError, InputError), replacing(kept) as scratch:
            scratch.write_bytes(bundle)
    return bundle
