"""A kit written out as files."""

import csv
from collections.abc import Sequence
from pathlib import Path

from ..checks.errors import LensError
from ..design.mount import Mount
from .assembly import Kit, Row, Sheet
from .blanks import figure
from .dxf import spacing_for, write_cuts, write_dimensioned, write_section, write_sheet
from .horn_page import write_page
from .instructions import write_instructions
from .layout import Layout, in_columns, on_stock
from .pieces import GIVEN
from .stl import write_stl
from .templates import write_templates

# In mm: the least stock that is left between nested parts, and around them.
_WEB = 2.0


def write_kit(
    kit: Kit, title: str, tolerance: float, mount: Mount | None, paper: str | None, folder: Path
) -> list[str]:
    """Returns what the user is to be warned of. `tolerance` is that of the solids' chords."""
    kerf, warnings = mount.kerf if mount else 0.0, []
    solids, tables = dict(kit.solids), dict(kit.tables)
    for stem, sheet in kit.sheets.items():
        layout, misfit = _lay_out(sheet, mount)
        # A cut across a plate would break its current, while a board can be joined.
        if misfit and stem == "plates":
            raise LensError(f"{misfit} Use larger stock: a plate must be in one piece.")
        if misfit:
            warnings.append(
                f"{misfit} In {stem}.dxf, what does not fit lies beside the sheets; it is in no "
                "sheet's own file."
            )
        write_sheet(sheet, layout, kerf, title, folder / f"{stem}.dxf")
        write_cuts(sheet, layout, kerf, folder / stem)
        if paper:
            write_templates(sheet.blanks, title, paper, folder / f"{stem}.pdf")
    if kit.section:
        write_section(kit.section, title, folder / "section.dxf")
    if kit.horn:
        write_dimensioned(kit.horn, title, folder / "horn.dxf")
        write_page(kit.horn, title, paper, folder / "horn.pdf")
    if assembly := kit.assembly:
        rods = tables.get("rods", [])
        write_instructions(assembly, rods, title, paper, folder / "assembly.pdf")
        tables["bill_of_materials"] = assembly.bill()
        solids["assembly"] = [piece for piece in assembly.pieces if piece.item.stuff not in GIVEN]
    for stem, pieces in solids.items():
        write_stl(pieces, tolerance, folder / f"{stem}.stl")
    for stem, rows in tables.items():
        _write_table(rows, folder / f"{stem}.csv")
    return warnings


def _lay_out(sheet: Sheet, mount: Mount | None) -> tuple[Layout, str]:
    """The layout, and a sentence on the parts that the stock cannot hold, if any."""
    kerf = mount.kerf if mount else 0.0
    if mount is None or mount.stock is None:
        return in_columns(sheet.blanks, spacing_for(sheet.blanks) + kerf), ""
    web = _WEB + kerf
    layout = on_stock(sheet.blanks, mount.stock, web)
    if not layout.oversize:
        return layout, ""
    sides = [sorted((blank.length, blank.depth)) for blank in layout.oversize]
    short, long = (max(column) + 2 * web + 0.05 for column in zip(*sides, strict=True))
    return layout, (
        f"stock='{' x '.join(map(figure, mount.stock))} mm' cannot hold "
        f"{layout.oversize[0].name}; "
        f"all the parts of its material fit on {long:.1f} x {short:.1f} mm."
    )


def _write_table(rows: Sequence[Row], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
