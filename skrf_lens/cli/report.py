"""`skrf-lens report`."""

from pathlib import Path

import click

from ..design.file import load_design
from ..report.page import write_report
from ..report.summary import summary
from .common import design_file, output_folder, show


@click.command("report")
@design_file
@output_folder
@click.option(
    "--fullwave", default=0, metavar="POINTS", help="Check this many frequencies by full wave."
)
def report_command(file: Path, output: Path, fullwave: int) -> None:
    """Write an HTML report, with its .s2p and .nc files."""
    design = load_design(file)
    show(summary(design), write_report(design, output, fullwave=fullwave))
