"""The `skrf-lens` command. Each subcommand is a thin call of a public function."""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import click

from .checks.errors import LensError, ValidityWarning
from .design.file import load_design, save_design
from .design.record import Design
from .design.synthesis import design_antenna
from .feeds.horn import PyramidalHorn
from .parts.export import export
from .report.page import write_report
from .report.summary import summary

_design_file = click.argument("file", type=Path)
_folder = click.option(
    "-o", "--output", required=True, type=Path, metavar="DIR", help="The folder to write to."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="skrf-lens")
def commands() -> None:
    """Design microwave lenses, report on them, and export their parts."""


@commands.command("design")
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
    _show(text, [output])


@commands.command("report")
@_design_file
@_folder
@click.option(
    "--fullwave", default=0, metavar="POINTS", help="Check this many frequencies by full wave."
)
def report_command(file: Path, output: Path, fullwave: int) -> None:
    """Write an HTML report, with its .s2p and .nc files."""
    design = load_design(file)
    _show(summary(design), write_report(design, output, fullwave=fullwave))


@commands.command("export")
@_design_file
@_folder
@click.option(
    "--paper", default="A4", show_default=True, help="For the templates: A4, Letter or none."
)
def export_command(file: Path, output: Path, paper: str) -> None:
    """Write the parts: DXF, PDF templates, a cut list and an STL."""
    _show("", export(load_design(file), output, paper=None if paper.lower() == "none" else paper))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. A mistake costs one line, not a traceback."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        try:
            commands.main(arguments, "skrf-lens", standalone_mode=False)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            return 2
        except click.ClickException as error:
            return _fail(f"{error.format_message()} See skrf-lens --help.", 2)
        except (LensError, OSError) as error:
            return _fail(str(error), 1)
        except MemoryError:
            return _fail("There is not enough memory. Use fewer points or a smaller lens.", 1)
        except click.Abort:
            return _fail("Stopped.", 130)
    texts = list(dict.fromkeys(str(warning.message) for warning in caught))
    for text in texts:
        if not any(text in other for other in texts if other != text):
            click.echo(f"warning: {text}", err=True)
    return 0


def _show(text: str, paths: list[Path]) -> None:
    lines = "\n".join([text, *(f"Wrote {path}" for path in paths)]).strip()
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(lines.encode(encoding, "replace").decode(encoding))


def _fail(message: str, status: int) -> int:
    click.echo(f"error: {' '.join(message.split())}", err=True)
    return status
