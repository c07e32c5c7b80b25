"""Reads exported files back as a builder would, puts them together, and checks the result."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import permutations

import ezdxf
import manifold3d
import numpy as np
import pytest
import shapely
import trimesh
from numpy.testing import assert_allclose
from shapely import affinity

DIAMETERS = {"4-40": 2.84, "1/4-20": 6.35}


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@dataclass
class Part:
    """What falls out of the sheet, turned until its label is upright."""

    region: shapely.Polygon
    holes: np.ndarray
    marks: list

    def moved(self, shift, flip=1):
        def move(points):
            return points * [1, flip] + shift

        holes = np.column_stack([move(self.holes[:, :2]), self.holes[:, 2]])
        return Part(shapely.transform(self.region, move), holes, list(map(move, self.marks)))

    def threaded(self, rods):
        """In (y, z), with a hole on each of `rods` and none left over."""
        for hole in self.holes:
            placed = self.moved(rods[0] - hole[:2] * [1, -1], flip=-1)
            misses = np.linalg.norm(placed.holes[:, None, :2] - rods, axis=2)
            if len(rods) == len(self.holes) and misses.min(axis=0).max() < 0.002:
                return placed
        raise AssertionError("The holes do not line up with the rods.")


def cut_out(path, kerf=0.0):
    """The parts by label. None overlaps another, and each lies on a sheet if there are any."""
    drawing = ezdxf.readfile(path)
    assert drawing.units == ezdxf.units.MM
    space = drawing.modelspace()

    def lines(layer):
        return [np.array(e.get_points("xy")) for e in space.query(f"LWPOLYLINE[layer=='{layer}']")]

    assert all(line.closed for line in space.query("LWPOLYLINE[layer=='CUT']"))
    loops = np.array([shapely.Polygon(line) for line in lines("CUT")])
    inside = shapely.contains_properly(loops[:, None].copy(), loops)
    outer = loops[~inside.any(axis=0)]
    assert shapely.is_valid(loops).all()
    assert shapely.intersects(outer[:, None].copy(), outer).sum() == len(outer)
    if sheets := [shapely.Polygon(line) for line in lines("STOCK")]:
        on_a_sheet = shapely.contains(np.array(sheets)[:, None], outer).any(axis=0)
        assert on_a_sheet.all() or path.name != "plates.dxf"
    circles = np.reshape(
        [(*c.dxf.center.vec2, 2 * c.dxf.radius) for c in space.query("CIRCLE")], (-1, 3)
    )
    parts, marks = {}, lines("MARKS")
    for label in space.query("TEXT[layer=='LABELS']"):
        (loop,) = outer[shapely.contains_xy(outer, *label.dxf.align_point.vec2)]
        slots = [slot.exterior for slot in loops if loop.contains_properly(slot)]
        region = shapely.Polygon(loop.exterior, slots).buffer(-kerf / 2, join_style="mitre")
        holes = circles[shapely.contains_xy(loop, *circles[:, :2].T)]
        angle = np.radians(label.dxf.rotation)
        back = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        parts[label.dxf.text] = Part(
            affinity.rotate(region, -angle, (0, 0), use_radians=True),
            np.column_stack([holes[:, :2] @ back, holes[:, 2] + kerf]),
            [mark @ back for mark in marks if loop.intersects(shapely.Point(mark.mean(axis=0)))],
        )
    assert len(parts) == len(outer)
    return parts


def solids_in(path):
    """An STL's solids. Each ends with the triangle that leaves none of its edges open."""
    points = np.array(trimesh.load(path, process=False).triangles.reshape(-1, 3) + 0.0, np.float32)
    _, first, names = np.unique(points.view("V12").ravel(), return_index=True, return_inverse=True)
    vertices, names = points[first], names.reshape(-1, 3)
    left, right = np.random.default_rng(0).integers(2**62, size=(2, names.max() + 1))
    following = np.roll(names, 1, axis=1)
    unmatched = (left[names] * right[following] - left[following] * right[names]).sum(axis=1)
    ends = np.flatnonzero(np.cumsum(unmatched) == 0) + 1
    assert ends[-1] == len(names)
    solids = []
    for corners in np.split(names, ends[:-1]):
        used, faces = np.unique(corners, return_inverse=True)
        mesh = manifold3d.Mesh(vertices[used], faces.reshape(-1, 3).astype(np.uint32))
        solids.append(manifold3d.Manifold(mesh))
        assert solids[-1].volume() > 0
    return solids


def boxes_of(solids):
    return np.array([solid.bounding_box() for solid in solids]).reshape(-1, 2, 3)


def assert_apart(solids):
    """No two solids share more than the rounding of an STL."""
    low, high = boxes_of(solids).swapaxes(0, 1)
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    for a, b in np.argwhere(np.triu((shared > 0.003).all(axis=2), 1)):
        both = solids[a] ^ solids[b]
        assert both.volume() <= 0.003 * both.surface_area() / 2, (low[[a, b]], high[[a, b]])


def bought(folder, part):
    """The lengths of the bill's rods or spacers, one for each."""
    rows = [row for row in table(folder / "bill_of_materials.csv") if row["part"] == part]
    lengths = [float(re.search(r"([\d.]+) mm long", row["size"])[1]) for row in rows]
    return sorted(np.repeat(lengths, [int(row["quantity"]) for row in rows]).tolist())


def rod_diameter(folder):
    bill = table(folder / "bill_of_materials.csv")
    (name,) = {row["size"].split(",")[0] for row in bill if row["part"] == "Nut"}
    return DIAMETERS.get(name.split()[0]) or float(name[1:])


def thickness_of(folder, part):
    (size,) = [r["size"] for r in table(folder / "bill_of_materials.csv") if r["part"] == part]
    return float(size.split()[0])


def cross_on(board):
    """Where the marks of the feed board put the feed: on the longest upright and level lines."""
    sides = [mark for mark in board.marks if len(mark) == 2]
    level = [mark for mark in sides if abs(mark[0, 1] - mark[1, 1]) < 1e-6]
    upright = [mark for mark in sides if abs(mark[0, 0] - mark[1, 0]) < 1e-6]
    return np.array([upright[0][0, 0], level[0][0, 1]])


def check_assembly_stl(folder):
    solids = solids_in(folder / "assembly.stl")
    bill = table(folder / "bill_of_materials.csv")
    made = [row for row in bill if row["source"] not in ("yours", "surroundings.stl")]
    assert len(solids) == sum(int(row["quantity"]) for row in made)
    assert_apart(solids)
    assert trimesh.load(folder / "assembly.stl").is_watertight
    return boxes_of(solids)


def designed_plates(lens):
    plates = lens.plates()
    columns = (1000 * plates[name].values for name in ("y", "z_front", "z_back"))
    return [
        shapely.Polygon(np.vstack([np.column_stack([y, f]), np.column_stack([y, b])[::-1]])).buffer(
            0
        )
        for y, f, b in zip(*columns, strict=True)
    ]


def check_plate_lens(folder, antenna, kerf=0.0, setback=0.0):
    """Returns the parts of plates.dxf, with the plates in (y, z)."""
    lens, boxes = antenna.lens, check_assembly_stl(folder)
    thickness, x = lens.thickness.m_as("mm"), 1000 * lens.plates().x.values
    hole_limit = 299792458e3 / lens.frequency.m_as("Hz") / np.sqrt(lens.ep_r) / 8
    parts, rods = cut_out(folder / "plates.dxf", kerf), table(folder / "rods.csv")
    places = np.array([(float(rod["y_mm"]), float(rod["z_mm"])) for rod in rods])
    main = np.array([rod["rod"] == "main" for rod in rods])
    runs = [
        range(int(rod["from"]), int(rod["to"]) + 1)
        if rod["rod"] == "stay"
        else range(1, x.size * m + 1)
        for rod, m in zip(rods, main, strict=True)
    ]
    assert bought(folder, "Threaded rod") == sorted(float(rod["length_mm"]) for rod in rods)
    # Two rods far apart keep a plate from turning.
    assert np.linalg.norm(np.diff(places[main], axis=0)) > 4 * rod_diameter(folder)

    for number, designed in enumerate(designed_plates(lens), 1):
        plate = parts[str(number)].threaded(places[[number in run for run in runs]])
        parts[str(number)] = plate
        assert_allclose(plate.holes[:, 2] - rod_diameter(folder), 0.1, atol=1e-6)
        # Nothing is cut from the designed plate but small holes, and all that is added is tabs.
        assert plate.region.buffer(0.004).contains(designed) and not plate.region.interiors
        low, front, high, back = designed.bounds
        between = plate.region & shapely.box(low + 0.01, front - 1e3, high - 0.01, back + 1e3)
        assert (between - designed).area < 0.004 * designed.length
        for y, z, diameter in plate.holes:
            assert plate.region.contains(shapely.Point(y, z).buffer(0.95 * diameter))
            assert diameter <= hole_limit or not designed.intersects(
                shapely.Point(y, z).buffer(diameter / 2)
            )
        slab = [[x[number - 1] - thickness / 2], [x[number - 1] + thickness / 2]]
        box = np.hstack([slab, np.reshape(plate.region.bounds, (2, 2))])
        assert np.abs(boxes - box).max(axis=(1, 2)).min() < 0.01

    # The spacers that the cut list calls for are in the bill, and give the designed gaps.
    gaps = [float(row["spacer_to_next_mm"]) for row in table(folder / "cut_list.csv")[:-1]]
    assert_allclose(gaps, np.diff(x) - thickness, atol=0.001)
    spacers = Counter(bought(folder, "Spacer"))
    printed = np.ptp(boxes_of(solids_in(folder / "spacers.stl")), axis=1)[:, 2]
    assert_allclose(np.sort(printed), sorted(spacers.elements()), atol=0.001)
    spacers.subtract(gaps[number - 1] for run in runs for number in run[:-1])
    ends = sorted(spacers.elements())
    # Metal sides lie against the plates, if the feed lets them.
    ends = [0] * (4 - len(ends)) * (folder / "sides.dxf").exists() + ends
    assert min(spacers.values()) >= 0 and len(ends) == 4

    _check_frame(folder, antenna, kerf, setback, places, main, ends[::2])
    _check_combs(parts, x, thickness)
    return parts


def _check_frame(folder, antenna, kerf, setback, places, main, ends):
    frame, rods = cut_out(folder / "frame.dxf", kerf), table(folder / "rods.csv")
    if (folder / "sides.dxf").exists():
        frame |= cut_out(folder / "sides.dxf", kerf)
    through = places[[rod["from"] == "S1" for rod in rods]]
    side, other = (frame[name].threaded(through) for name in ("S1", "S2"))
    assert (side.region ^ other.region).area < 0.002 * side.region.length
    low, rear, high, face = max(
        map(shapely.Polygon, side.region.interiors), key=lambda s: -s.bounds[1]
    ).bounds
    board = thickness_of(folder, "Side")
    assert face - rear == pytest.approx(thickness_of(folder, "Feed board"), abs=0.002)

    left, bottom, right, top = frame["B"].region.bounds
    tenon = (frame["B"].region & shapely.box(left, bottom, left + 0.9 * board, top)).bounds
    assert 0 <= (high - low) - (tenon[3] - tenon[1]) < 0.15
    x, half = 1000 * antenna.lens.plates().x.values, antenna.lens.thickness.m_as("mm") / 2
    assert right - left == pytest.approx(np.ptp(x) + 2 * half + sum(ends) + 2 * board, abs=0.003)
    assert all(
        float(r["length_mm"]) > right - left + rod_diameter(folder) for r in np.array(rods)[main]
    )
    across, up = cross_on(frame["B"])
    feeds = [
        (
            x[0] - half - first - board + across - left,
            (low + high - tenon[1] - tenon[3]) / 2 + up,
            face + setback,
        )
        for first, _ in permutations(ends)
    ]
    assert np.abs(np.array(feeds) - 1000 * antenna.model.position).max(axis=1).min() < 0.01


def _check_combs(parts, x, thickness):
    """Each slot is as wide as the sheet, and ends on its plate's back edge at the plate's mark."""
    marks = sorted({round(m[0, 0], 2) for n in range(x.size) for m in parts[str(n + 1)].marks})
    combs = [part for name, part in parts.items() if name.startswith("C")]
    assert len(marks) == len(combs)
    for y, comb in zip(marks, combs, strict=True):
        cuts = [
            parts[str(n + 1)].region & shapely.box(y - thickness / 2, -1e5, y + thickness / 2, 1e5)
            for n in range(x.size)
        ]
        met = np.array([not cut.is_empty for cut in cuts])
        backs = np.array([cut.bounds[3] for cut in cuts])[met]
        corners = np.array(comb.region.simplify(1e-6).exterior.coords)
        sides = np.diff(corners, axis=0)
        ends = (np.abs(np.abs(sides[:, 0]) - thickness) < 1e-5) & (np.abs(sides[:, 1]) < 1e-5)
        slots = np.array(sorted((corners[:-1] + sides / 2)[ends].tolist()))
        assert_allclose(slots[:, 0] - slots[0, 0], x[met] - x[met][0], atol=0.002)
        assert_allclose(slots[0, 1] - slots[:, 1], backs - backs[0], atol=0.01)


def check_solid_lens(folder, antenna, bare, setback=0.0):
    """`bare` is a folder with the lens exported without its mount. Returns the lens's mesh."""
    check_assembly_stl(folder)
    mesh, unmounted = (trimesh.load(place / "lens.stl") for place in (folder, bare))
    assert mesh.is_volume and unmounted.is_volume
    (solid,), (body,) = solids_in(folder / "lens.stl"), solids_in(bare / "lens.stl")
    # The flange adds nothing within the aperture, and takes nothing away.
    aperture = (
        body.project().offset(-0.02, manifold3d.JoinType.Round).extrude(1e5).translate((0, 0, -5e4))
    )
    within, bare_within = solid ^ aperture, body ^ aperture
    assert within.volume() == pytest.approx(bare_within.volume(), abs=0.002 * body.surface_area())
    assert_allclose(within.bounding_box(), bare_within.bounding_box(), atol=0.002)

    board = cut_out(folder / "frame.dxf")["B"]
    feed = 1000 * antenna.model.position
    board = board.moved(feed[:2] - cross_on(board))
    assert solid.genus() == len(board.holes) == len(bought(folder, "Threaded rod")) >= 4
    stack = [solid, *(solids_in(folder / "tube.stl") if (folder / "tube.stl").exists() else [])]

    def posts(radius):
        post = manifold3d.Manifold.cylinder(1e5, radius, radius, 16)
        return sum((post.translate((x, y, -5e4)) for x, y, _ in board.holes), manifold3d.Manifold())

    assert board.holes[:, 2].min() > rod_diameter(folder)
    assert all((piece ^ posts(rod_diameter(folder) / 2)).is_empty() for piece in stack)
    seat = solid ^ posts(rod_diameter(folder))
    assert [ring.genus() for ring in seat.decompose()] == [1] * len(board.holes)
    assert (aperture ^ seat).is_empty()
    for tube in stack[1:]:
        ends = np.array(tube.bounding_box())[[2, 5]]
        assert_allclose(ends, [feed[2] - setback, seat.bounding_box()[2]], atol=0.002)
    return mesh
