"""A mounted plate lens and its pyramidal horn as a job for openEMS, in millimetres.

The bodies are the pieces that `export` writes to assembly.stl. The quarter with positive x and y is
meshed. Lines lie on both faces of every plate, so the plates have their true thickness.
"""

import math
from itertools import pairwise

import numpy as np
import shapely
from benchmarks.fdtd_job import ABSORBER

from skrf_lens.design.hardware import guide_wall
from skrf_lens.shop.pieces import X, Y, Z

ANGLES = np.radians(np.arange(0, 40.1, 0.25))
# By `Item.stuff`; the rest is metal. Birch plywood, and nylon or acetal.
DIELECTRICS = {"board": (2.0, 0.05), "spacer": (3.0, 0.012), "insulator": (3.0, 0.012)}
# In wavelengths: from the antenna to the Huygens surface, and the length of guide before the throat.
MARGIN, GUIDE = 0.4, 1.3


class Model:
    """One mesh, of `cells` to the wavelength, for an antenna and any choice of its `pieces`."""

    def __init__(self, antenna, pieces, hertz, cells):
        assert all(antenna.model.symmetries()), "Both mirror planes are needed."
        horn, shape = antenna.feed, antenna.model.shape
        self.hertz, self.ep_r, self.tan_d = hertz, shape.material.ep_r, shape.material.tan_d
        self.wavelength = 1e3 * antenna.lens.model.frame.wavelength
        self.step = self.wavelength / cells
        self.guide = np.array([horn.a.m_as("mm"), horn.b.m_as("mm")]) / 2
        self.mouth = np.array([horn.width.m_as("mm"), horn.height.m_as("mm")]) / 2
        wall = getattr(horn, "wall", None)
        self.wall = guide_wall(2 * self.guide[X]) if wall is None else wall.m_as("mm")
        self.flare = 1e3 * antenna.model.position[Z] - np.array([horn.length.m_as("mm"), 0])

        metal = np.array([p.bounds for p in pieces if p.item.stuff in ("metal", "frame")])
        faces = [x for x in np.unique(metal[..., X].round(6)) if x > 0]
        boards = [p.bounds[1] for p in pieces if p.item.stuff == "board"]
        self.reach = np.max([*metal[:, 1], *boards], axis=0)
        self.rear = self.flare[0] - GUIDE * self.wavelength
        beyond = self.reach + MARGIN * self.wavelength + (ABSORBER + 3) * self.step
        # An FDTD edge acts a third of a cell too long. The tabs' tips are the ones that resonate.
        tips = metal[metal[:, 1, X].argsort()[-2], 1, Y] - self.step / 3
        x = self._lines([self.step / 2, *faces, beyond[X]], self.guide[X], self.mouth[X])
        y = self._lines([0, beyond[Y]], self.guide[Y], self.mouth[Y], tips)
        z = self._lines([self.rear - (ABSORBER + 2) * self.step, beyond[Z]], *self.flare)
        self.lines = [np.append(-x[0], x), y, z]

    def _lines(self, fixed, *wished):
        """Through the `fixed` places, and those `wished` that leave no thin cell."""
        for place in wished:
            if np.abs(np.subtract(fixed, place)).min() > 0.45 * self.step:
                fixed = sorted([*fixed, place])
        runs = [
            np.linspace(a, b, max(round((b - a) / self.step + 0.2), 1), endpoint=False)
            for a, b in pairwise(fixed)
        ]
        return np.append(np.concatenate(runs), fixed[-1]).round(6)

    def nearest(self, axis, place):
        return float(self.lines[axis][np.abs(self.lines[axis] - place).argmin()])

    def job(self, pieces):
        """The horn with these pieces. With none, the mesh ends soon past the horn."""
        reach = self.reach if pieces else np.append(self.mouth + self.wavelength / 2, self.flare[1])
        high = [
            self.nearest(axis, end + MARGIN * self.wavelength) for axis, end in enumerate(reach)
        ]
        lines = [
            line[: np.searchsorted(line, end) + ABSORBER + 3]
            for line, end in zip(self.lines, high, strict=True)
        ]
        wide, tall = (self.nearest(axis, self.guide[axis]) for axis in (X, Y))
        port, back = self.nearest(Z, self.rear), self.nearest(Z, self.rear + 3 * self.step)
        # The pulse, and five passes along the antenna.
        band = max(0.15 * self.hertz.mean(), np.ptp(self.hertz))
        seconds = 3 / band + 5e-3 * max(np.ptp(lines[Z]), 10 * self.wavelength) / 299792458
        courant = 1e-3 / 299792458 / math.hypot(*(1 / np.diff(line).min() for line in lines))
        return {
            "unit": 1e-3,
            "lines": lines,
            "bodies": [self._horn(), *(self._body(p) for p in pieces if p.bounds[1, :2].min() > 0)],
            "source": {
                "box": [[0, 0, port], [wide, tall, port]],
                "weight": f"cos({math.pi / 2 / wide:.9f}*x)",
            },
            "huygens": {"box": [[lines[X][1], 0, back], high], "guide": [wide, tall]},
            "frequencies": self.hertz,
            "angles": ANGLES,
            "band": band,
            "steps": round(seconds / courant),
            "oversampling": 1,
            "timed": False,
            "threads": 1,
        }

    def _horn(self):
        """Two walls for each layer of cells. The guide runs on into the PML, which matches it."""
        z = self.lines[Z][self.lines[Z] <= self.nearest(Z, self.flare[1])]
        inside = np.transpose(
            [
                np.interp((z[1:] + z[:-1]) / 2, self.flare, ends)
                for ends in zip(self.guide, self.mouth, strict=True)
            ]
        )
        inner, outer = (
            np.array([[self.nearest(axis, half[axis]) for axis in (X, Y)] for half in halves])
            for halves in (inside, inside + self.wall)
        )
        # A wall must reach that of the next layer, or the staircase leaks.
        outer[:-1] = np.maximum(outer[:-1], inner[1:])
        boxes = []
        for (start, end), (x, y), (right, top) in zip(pairwise(z), inner, outer, strict=True):
            boxes += [[[x, 0, start], [right, top, end]], [[-x, y, start], [right, top, end]]]
        return {"priority": 9, "boxes": list(map(_ample, boxes))}

    def _body(self, piece):
        """Holes are filled, as their rods fill them."""
        stuff = piece.item.stuff
        if stuff in ("metal", "frame"):
            return {"priority": 5, "boxes": self._cells(piece)}
        prisms = [
            [piece.axis, piece.start, piece.end, np.array(part.exterior.coords)[:-1]]
            for part in shapely.get_parts(piece.region)
        ]
        material = (DIELECTRICS | {"foam": (self.ep_r, self.tan_d)}).get(stuff)
        if material is None:
            return {"priority": 7, "prisms": prisms}
        return {
            "priority": 1 + (stuff != "foam"),
            "prisms": prisms,
            "ep_r": material[0],
            "tan_d": material[1],
        }

    def _cells(self, piece):
        """A sheet across x as runs of whole cells along z, set back by a third of a cell."""
        _, y, z = self.lines
        region = shapely.Polygon(piece.region.exterior).buffer(-self.step / 3, join_style="mitre")
        middles = np.meshgrid((y[1:] + y[:-1]) / 2, (z[1:] + z[:-1]) / 2, indexing="ij")
        rows, ends = np.nonzero(np.diff(shapely.contains_xy(region, *middles), prepend=0, append=0))
        return [
            _ample([[piece.start, y[row], z[first]], [piece.end, y[row + 1], z[last]]])
            for row, first, last in zip(rows[::2], ends[::2], ends[1::2], strict=True)
        ]


def _ample(box):
    """So that no rounding takes a face off its mesh line."""
    return np.add(box, [[-1e-4], [1e-4]])
