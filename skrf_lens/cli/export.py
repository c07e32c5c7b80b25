"""`skrf-lens export`."""

from pathlib import Path

import click

from ..design.file import load_design
from ..parts.export import export
from .common import design_file, output_folder, show


@click.command("export")
@design_file
@output_folder
@click.option(
    "--paper", default="A4", show_default=True, help="For the templates: A4, Letter or none."
)
def export_command(file: Path, output: Path, paper: str) -> None:
    """Write the parts: DXF, PDF templates, a cut list and an STL."""
    show("", export(load_design(file), output, paper=None if paper.lower() == "none" else paper))
