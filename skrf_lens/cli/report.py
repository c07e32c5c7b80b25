"""`skrf-lens report`."""

from pathlib import Path

import click

from .common import design_file, output_folder, show


@click.command("report")
@design_file
@output_folder
@click.option(
    "--fullwave",
    type=int,
    metavar="POINTS",
    help="Show rays, and check this many frequencies by full wave; 0 for rays alone. "
    "By default the report uses full wave wherever that is quick.",
)
@click.option("--trials", type=int, metavar="N", help="Tolerance trials; 0 skips them.")
def report_command(file: Path, output: Path, fullwave: int | None, trials: int | None) -> None:
    """Write an HTML report, with its Touchstone and netCDF files."""
    from ..design.file import load_design
    from ..report.page import solve_and_write
    from ..report.summary import summary_of

    design = load_design(file)
    results, paths = solve_and_write(design, output, fullwave, trials)
    show(summary_of(design, results), paths)
