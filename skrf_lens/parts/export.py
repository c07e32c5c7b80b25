"""`export`: all the files for building a lens."""

import math
from pathlib import Path

from ..antenna import LensAntenna
from ..checks.errors import choice, warn_validity
from ..design.record import Design, as_design
from ..io.atomic import filling
from ..io.text import PathLike, as_path
from ..lenses.base import Lens
from ..lenses.geometry import PlateStack
from ..quantities.units import mm
from .blanks import parts_of, write_cut_list

# In wavelengths: what a plate of no thickness gets in the solid.
_NOMINAL_THICKNESS = 0.001


def export(
    design: Design | LensAntenna | Lens, folder: PathLike, *, paper: str | None = "A4"
) -> list[Path]:
    """Write the parts of a lens into `folder`, all of them or none, and return their paths.

    Every lens gives `lens.stl`. A plate lens also gives `plates.dxf`, `cut_list.csv` and the
    templates `plates.pdf` on `paper`, which is "A4", "Letter", or None for no templates.
    """
    # These load the CAD and plotting libraries, which `import skrf_lens` does without.
    from .dxf import write_dxf
    from .stl import write_stl
    from .templates import PAPERS, write_templates

    subject = as_design(design)
    sheet = None if paper is None else choice(paper, "paper", PAPERS)
    lens = subject.antenna.lens
    shape, thickness = lens.model.shape, 0.0
    with filling(folder) as scratch:
        if isinstance(shape, PlateStack):
            thickness = shape.thickness or _NOMINAL_THICKNESS * lens.model.frame.wavelength
            if not shape.thickness:
                warn_validity(
                    "The design has plates of no thickness, so real sheet will change the lens: "
                    f"set thickness before you cut. In the STL they are {mm(thickness)} thick."
                )
            parts = parts_of(shape)
            if sheet:
                write_templates(parts, subject.title, sheet, scratch / "plates.pdf")
            write_dxf(parts, subject.title, scratch / "plates.dxf")
            write_cut_list(shape, scratch / "cut_list.csv")
        write_stl(
            shape,
            thickness,
            lens.model.frame.wavelength / math.cos(shape.tilt),
            scratch / "lens.stl",
        )
        return [as_path(folder) / file.name for file in sorted(scratch.iterdir())]
