"""`export`: all the files for building a lens."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..antenna import LensAntenna
from ..checks.errors import LensError, choice, warn_validity
from ..design.record import Design, as_design
from ..feeds.horns.round import RoundHorn
from ..io.atomic import filling
from ..io.text import PathLike, as_path
from ..lenses.base import Lens

_STEMS = {
    "csv": ("bill_of_materials", "cut_list", "horn", "lathe", "ordinates", "rods"),
    "dxf": ("foam", "frame", "horn", "plates", "section", "sides"),
    "pdf": ("assembly", "foam", "frame", "horn", "plates", "sides"),
    "stl": (
        "assembly",
        "horn",
        "layer_back",
        "layer_front",
        "lens",
        "lens_to_print",
        "spacers",
        "surroundings",
        "tube",
    ),
}
# Every file that some lens gives, as patterns.
FILES = tuple(f"{stem}.{suffix}" for suffix, stems in _STEMS.items() for stem in stems)
FILES += tuple(f"{stem}_sheet_[1-9]*.dxf" for stem in ("foam", "frame", "plates", "sides"))


def export(
    design: Design | LensAntenna | Lens | RoundHorn,
    folder: PathLike,
    *,
    paper: str | None = "A4",
    mount: bool | Mapping[str, Any] | None = None,
) -> list[Path]:
    """Write the parts of a lens into `folder`, all of them or none, and return their paths.

    Every lens gives `lens.stl`. A plate lens also gives `plates.dxf`, `cut_list.csv` and the
    templates `plates.pdf`. A mount adds what holds the lens and its feed, a bill of materials,
    and `assembly.pdf`, which says how to put it all together. A `RoundHorn`, as the feed or
    alone, gives `horn.stl` and a dimensioned section in `horn.dxf` and `horn.pdf`. With `stock`,
    each sheet also has a file of its own for the cutter, such as `plates_sheet_1.dxf`.

    Parameters
    ----------
    paper
        For the templates: "A4" to "A0", "Letter", "Legal", "Tabloid", or None for no templates.
    mount
        None follows the design, which is mounted if it has a `[mount]` table. True mounts it, and
        False does not. A dict of that table's keys mounts it, with these over the design's own:
        `rod`, `board`, `feed_setback`, `feed_opening`, `kerf` and `stock`; for plates `frame`,
        `placement` and `combs`; for a dielectric `flange`, `ring` and `tube`.
    """
    # These load the CAD and plotting libraries, which `import skrf_lens` does without.
    from .assembly import Kit
    from .files import write_kit
    from .horn import add_horn
    from .kit import kit_of, mount_of
    from .pages import PAPERS
    from .sizes import check_plates
    from .stl import CHORD_TOLERANCE, chord_tolerance

    sheet = None if paper is None else choice(paper, "paper", PAPERS)
    if isinstance(design, RoundHorn):
        if mount is not None and mount is not False:
            raise LensError("A mount holds a lens, and this is a horn alone. Leave mount out.")
        kit, title, tolerance, chosen = Kit(), "Round horn", CHORD_TOLERANCE, None
        add_horn(kit, design.model, np.zeros(3))
    else:
        subject = as_design(design)
        check_plates(subject.antenna.model.shape, sheet)
        chosen, title = mount_of(subject, mount), subject.title
        kit, tolerance = kit_of(subject, chosen), chord_tolerance(subject.antenna.lens.model)
    with filling(folder, family=FILES) as scratch:
        if sentences := kit.warnings + write_kit(kit, title, tolerance, chosen, sheet, scratch):
            warn_validity(" ".join(sentences))
        return [as_path(folder) / file.name for file in sorted(scratch.iterdir())]
