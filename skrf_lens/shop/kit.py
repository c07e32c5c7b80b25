"""From a design to its kit, by the kind of its shape."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..checks.errors import LensError, boolean
from ..design.mount import MM, Mount, mount_table
from ..design.record import Design
from ..feeds.horns.round_source import RoundHornSource
from .assembly import Assembly, Kit
from .horn import add_horn
from .plates.kit import plate_kit
from .solids.kit import solid_kit

_KITS = {"plates": plate_kit, "solid": solid_kit}


def mount_of(design: Design, wish: bool | Mapping[str, Any] | None = None) -> Mount | None:
    """The design's mount, with the keys of `wish` over its own. See `export`."""
    table = design.mount
    if wish is not None:
        with suppress(LensError):  # Anything else is for `mount_table` to take or refuse.
            wish = boolean(wish, "mount")
        asked = mount_table(wish, design.antenna.lens.model.frame.wavelength)
        table = None if asked is None else {**(table or {}), **asked}
    return None if table is None else Mount.of(design.antenna, table)


def kit_of(design: Design, mount: Mount | None) -> Kit:
    problem = design.antenna.model
    kit = _KITS[problem.shape.kind](design.antenna, mount)
    horns = [(x, x.feed) for x in problem.ports if isinstance(x.feed, RoundHornSource)]
    if horns:
        port, horn = horns[0]
        # The file is of one upright horn, so it can lie in its place only if that is all there is.
        in_place = not any(x.is_turned or (x.position != port.position).any() for x, _ in horns)
        add_horn(kit, horn, MM * port.position * in_place)
        kit.warnings += [
            f"The horn's files are those of {port.called}. For {other.called}, give export that "
            "horn alone, and another folder."
            for other, its in horns
            if its is not horn
        ]
    return kit


def assembly_of(design: Design) -> Assembly | None:
    """The design put together, or None if nothing holds it."""
    mount = mount_of(design)
    return None if mount is None else kit_of(design, mount).assembly
