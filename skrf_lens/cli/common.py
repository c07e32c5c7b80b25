"""What the subcommands share."""

import os
import sys
from pathlib import Path

import click

from ..checks.errors import LensError

design_file = click.argument("file", type=Path)
output_folder = click.option(
    "-o", "--output", required=True, type=Path, metavar="DIR", help="The folder to write to."
)


def show(text: str, paths: list[Path]) -> None:
    lines = "\n".join([text, *(f"Wrote {path}" for path in paths)]).strip()
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(lines.encode(encoding, "replace").decode(encoding))


def require_writable(output: Path, force: bool) -> None:
    """Find out before minutes of work that their result could not be kept."""
    if output.is_dir():
        raise LensError(f"{output} is a folder. Give -o the name of a design file.")
    if output.exists() and not force:
        raise LensError(f"{output} exists. Choose another file with -o, or pass --force.")
    folder = next(parent for parent in output.resolve().parents if parent.exists())
    places = [folder, output] if output.exists() else [folder]
    if not folder.is_dir() or not all(os.access(place, os.W_OK) for place in places):
        raise LensError(f"{output}: cannot be written. Choose another file with -o.")
