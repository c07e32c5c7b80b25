"""What the subcommands share."""

import sys
from pathlib import Path

import click

design_file = click.argument("file", type=Path)
output_folder = click.option(
    "-o", "--output", required=True, type=Path, metavar="DIR", help="The folder to write to."
)


def show(text: str, paths: list[Path]) -> None:
    lines = "\n".join([text, *(f"Wrote {path}" for path in paths)]).strip()
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(lines.encode(encoding, "replace").decode(encoding))
