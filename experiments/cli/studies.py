"""separation, frontier, verify and list."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import experiments
from experiments.cli import options as shared


def _out(default: str) -> Callable[[shared.Command], shared.Command]:
    return click.option(
        "--out",
        type=Path,
        metavar="DIR",
        default=default,
        show_default=True,
        help="Where the files go.",
    )


@click.command(epilog=shared.example("separation --out out"))
@_out("results/separation")
@click.option("--n", type=int, default=64, show_default=True, help="Most actions, 16 to 256.")
@click.option("--full", is_flag=True, help="Print all five tables, as in separation.txt.")
@shared.seed
@shared.as_json
def separation(as_json: bool, full: bool, **options: Any) -> None:
    """Show that approximation is cheap and high accuracy is not. Start here."""
    found = experiments.separation(progress=True, **options)
    if full and not as_json:
        click.echo("\n".join([found.full_text(), "", *(f"wrote {file}" for file in found.files)]))
    else:
        shared.show(found, as_json)


@click.command(epilog=shared.example("frontier --out out"))
@_out("results/frontier")
@click.option("--n", type=int, default=256, show_default=True, help="Most actions, 8 to 1024.")
@shared.seed
@shared.as_json
def frontier(as_json: bool, **options: Any) -> None:
    """Map the queries that each accuracy and size needs.

    It sets real games beside proven floors, on kinks and on the tower, in under a minute.
    """
    shared.show(experiments.frontier(progress=True, **options), as_json)


@click.command(epilog=shared.example("verify welfare bracket"))
@click.argument("claims", nargs=-1)
@shared.as_json
def verify(claims: tuple[str, ...], as_json: bool) -> int:
    """Compute the paper's statements, and ours, on real instances.

    CLAIMS picks some by name. Exits with 1 if one fails.
    """
    found = experiments.verify(claims, progress=True)
    shared.show(found, as_json)
    return 0 if found else 1


@click.command("list", epilog=shared.example("list"))
@shared.as_json
def catalogue(as_json: bool) -> None:
    """List the algorithms, families and instance collections."""
    from experiments.plugins.families import FAMILY_PLUGINS
    from experiments.plugins.loading import ALGORITHMS
    from experiments.sweeps.plan.sources import COLLECTION_PLUGINS, Bases
    from oracles.tabular import text_table

    listing = {"algorithms": ALGORITHMS.headlines(), "families": FAMILY_PLUGINS.headlines()}
    listing["collections"] = COLLECTION_PLUGINS.headlines()
    listing["collections"][Bases.name] = "That family's base at each n, with nothing hidden."
    tables = (
        f"{title}:\n{text_table(('', *row) for row in found.items())}"
        for title, found in listing.items()
    )
    click.echo(json.dumps(listing, indent=2) if as_json else "\n\n".join(tables))


COMMANDS = [separation, frontier, verify, catalogue]
