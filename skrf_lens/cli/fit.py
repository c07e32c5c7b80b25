"""`skrf-lens fit`."""

from pathlib import Path

import click

from .common import column_roles, show


@click.command("fit")
@click.argument("file", type=Path)
@click.option("--thickness", required=True, metavar="LENGTH", help='Of the sample, as "5.85 mm".')
@click.option(
    "--guide-width", metavar="LENGTH", help="The waveguide's broad wall. Free space without it."
)
@click.option(
    "--offsets",
    nargs=2,
    default=("0", "0"),
    metavar="LENGTH LENGTH",
    help="The air before and after the sample.",
)
@click.option(
    "--frequency-unit", metavar="UNIT", help='Such as "GHz", for a file that states none.'
)
@column_roles
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="FILE",
    help="The picture: .png, .svg or .pdf. By default FILE's name with _fit.png, in this folder.",
)
def fit_command(
    file: Path,
    thickness: str,
    guide_width: str | None,
    offsets: tuple[str, str],
    frequency_unit: str | None,
    columns: dict[str, str],
    output: Path | None,
) -> None:
    """Find a flat sample's permittivity and loss tangent from its measured two-port."""
    from ..bench.slab import fit_slab
    from ..io.networks.reader import read_network
    from ..report.fit import draw_fit, fit_summary

    network = read_network(file, frequency_unit=frequency_unit, columns=columns)
    fit = fit_slab(network, thickness=thickness, guide_width=guide_width, offsets=offsets)
    show(fit_summary(fit), [draw_fit(fit, output or f"{file.stem}_fit.png")])
