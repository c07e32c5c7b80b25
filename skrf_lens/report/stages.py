"""An antenna put together one part at a time, to show what each part does to the gain."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import xarray as xr

from ..antenna import LensAntenna
from ..checks.errors import LensError
from ..feeds.horns.pyramidal import PyramidalHorn
from ..lenses.mounted import MountedPlateLens
from ..lenses.surroundings import RoundBody
from ..solvers.threads import thread_map

# Surroundings with more names than this count as one part.
_MOST_NAMES = 3
# The user sees a flange with its ears and neck as one part.
_PART_OF = {"ears": "flange", "neck": "flange"}


class Stage(NamedTuple):
    """The antenna once `part` is added, and its figures at the design frequency."""

    part: str
    antenna: LensAntenna
    at_design: xr.Dataset

    def gain(self, variable: str) -> float:
        """The mean over the feeds. A stage whose feed has no port has no realized gain."""
        return float(self.at_design.get(variable, self.at_design.gain).mean())


def _rods(antenna: LensAntenna) -> object:
    return antenna.lens.arguments.get("rods")


def solved_stages(
    bare: LensAntenna,
    built: LensAntenna,
    solve: Callable[[LensAntenna], xr.Dataset],
    in_threads: bool,
) -> list[Stage]:
    """From the lens alone, by way of the `bare` antenna, to the one that is `built`.

    A stage between them that cannot be solved is passed over, and the next one names its part too.
    """

    def solved(antenna: LensAntenna) -> xr.Dataset | None:
        try:
            return solve(antenna)
        except LensError:
            if antenna is bare or antenna is built:
                raise
            return None

    steps = _stages(bare, built)
    # The last takes longest, and so begins first.
    found = thread_map(solved, [antenna for _, antenna in steps[::-1]], in_threads)[::-1]
    stages: list[Stage] = []
    waiting: list[str] = []
    for (part, antenna), at_design in zip(steps, found, strict=True):
        waiting.append(part)
        if at_design is not None:
            stages.append(Stage(" and ".join(waiting), antenna, at_design))
            waiting = []
    return stages


def _stages(bare: LensAntenna, built: LensAntenna) -> list[tuple[str, LensAntenna]]:
    alone = bare.replace(surroundings=None) if bare.surroundings else bare
    found = [("the lens and its feed", alone), *_adding(alone, bare.surroundings, "surroundings")]
    found[-1] = found[-1][0], bare
    if isinstance(horn := bare.feed, PyramidalHorn) and horn.wall is not None:
        place = {"feed_offset": 0, "feed_position": bare.feed_position}
        aperture = alone.replace(feed=horn.replace(wall=None), **place)
        found[:1] = [
            ("the lens and its horn's aperture", aperture),
            ("the horn's body", found[0][1]),
        ]
    if built is bare:
        return found
    if built.model.shape.material != bare.model.shape.material:
        found.append(("the lattice", built))
    if isinstance(lens := built.lens, MountedPlateLens) and lens != bare.lens:
        if lens.has_tabs or not _rods(built):
            found.append(("the tabs", built.replace(lens=lens.replace(rods=None, rod_ep_r=None))))
        found += [("the rods", built)] * bool(_rods(built))
    found += _adding(bare, built.surroundings[len(bare.surroundings) :], "mount")
    return [*found[:-1], (found[-1][0], built)]


def _adding(
    antenna: LensAntenna, bodies: tuple[RoundBody, ...], all_of_them: str
) -> Iterator[tuple[str, LensAntenna]]:
    def name(body: RoundBody) -> str:
        return _PART_OF.get(body.model.name, body.model.name) or "surroundings"

    groups = [(part, tuple(group)) for part, group in groupby(bodies, name)]
    for part, group in groups if len(groups) <= _MOST_NAMES else [(all_of_them, bodies)]:
        antenna = antenna.replace(surroundings=(*antenna.surroundings, *group))
        yield f"the {part}", antenna
