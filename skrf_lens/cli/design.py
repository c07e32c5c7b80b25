"""`skrf-lens design`."""

from pathlib import Path

import click

from ..checks.errors import LensError
from ..design.file import save_design
from ..design.record import Design
from ..design.synthesis import design_antenna
from ..feeds.horn import PyramidalHorn
from ..report.summary import summary
from .common import show


@click.command("design")
@click.option("--frequency", required=True, help='The design frequency, such as "10.368 GHz".')
@click.option("--diameter", help='Such as "300 mm" or "12 lambda".')
@click.option("--gain", help='Instead of a diameter, such as "28 dBi".')
@click.option(
    "--horn",
    nargs=5,
    metavar="A B WIDTH HEIGHT LENGTH",
    help="Your pyramidal horn: its guide, aperture and axial length.",
)
@click.option(
    "--horn-gain", help='Instead of --horn, the optimum horn of this gain, such as "14 dBi".'
)
@click.option("--ep-r", help="Make a dielectric lens of this permittivity, not a plate lens.")
@click.option("--thickness", help="Of the plates; by default a thin stock sheet.")
@click.option("--title", help="A name for reports and drawings.")
@click.option("-o", "--output", default="lens.toml", type=Path, metavar="FILE", show_default=True)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def design_command(
    frequency: str,
    diameter: str | None,
    gain: str | None,
    horn: tuple[str, ...] | None,
    horn_gain: str | None,
    ep_r: float | None,
    thickness: str | None,
    title: str | None,
    output: Path,
    force: bool,
) -> None:
    """Write a sound design file, and print its summary."""
    if output.exists() and not force:
        raise LensError(f"{output} exists. Choose another file with -o, or pass --force.")
    if horn and horn_gain:
        raise LensError("Give either --horn or --horn-gain.")
    feed = None
    if horn:
        feed = PyramidalHorn(
            **dict(zip(("a", "b", "width", "height", "length"), horn, strict=True))
        )
    elif horn_gain:
        feed = PyramidalHorn.optimum(gain=horn_gain, frequency=frequency)
    antenna = design_antenna(
        frequency=frequency, diameter=diameter, gain=gain, feed=feed, ep_r=ep_r, thickness=thickness
    )
    design = Design(antenna, title=title)
    text = summary(design)
    save_design(design, output)
    show(text, [output])
