"""Build `bracket.step`: an L-bracket in millimetres, with a filleted bend, rounded corners, a rib and five holes."""

import re
import sys
from pathlib import Path

import gmsh

TARGET = Path(__file__).with_name("bracket.step")
LENGTH, WIDTH, HEIGHT, THICKNESS = 100.0, 60.0, 70.0, 8.0
BEND, CORNER, RIB = 8.0, 12.0, 6.0  # the inner radius of the bend, the radius of the corners, the width of the rib

Shapes = list[tuple[int, int]]


def edges_along(axis: int, position: dict[int, float]) -> list[int]:
    """The straight edges along `axis` whose other coordinates include those of `position`."""
    found = []
    for _, tag in gmsh.model.occ.getEntities(1):
        box = gmsh.model.occ.getBoundingBox(1, tag)
        straight = all(box[k + 3] - box[k] < 1e-3 for k in range(3) if k != axis)
        if straight and all(abs(box[k] - value) < 1e-3 for k, value in position.items()):
            found.append(tag)
    return found


def bent_plate() -> Shapes:
    occ = gmsh.model.occ
    block = occ.addBox(0, 0, 0, LENGTH, WIDTH, HEIGHT)
    plate, _ = occ.cut([(3, block)], [(3, occ.addBox(THICKNESS, 0, THICKNESS, LENGTH, WIDTH, HEIGHT))])
    for axis, position, radius in (
        (1, {0: THICKNESS, 2: THICKNESS}, BEND),
        (1, {0: 0.0, 2: 0.0}, BEND + THICKNESS),
        (2, {0: LENGTH}, CORNER),
        (0, {2: HEIGHT}, CORNER),
    ):
        plate = occ.fillet([plate[0][1]], edges_along(axis, position), [radius])
    return plate


def rib() -> Shapes:
    occ, inset = gmsh.model.occ, THICKNESS - 1
    corners = [occ.addPoint(x, (WIDTH - RIB) / 2, z) for x, z in ((inset, inset), (50, inset), (inset, 45))]
    outline = occ.addCurveLoop([occ.addLine(corners[k - 1], corners[k]) for k in range(3)])
    return [shape for shape in occ.extrude([(2, occ.addPlaneSurface([outline]))], 0, RIB, 0) if shape[0] == 3]


def holes() -> Shapes:
    occ, sides = gmsh.model.occ, (CORNER, WIDTH - CORNER)
    drills = [occ.addCylinder(LENGTH - CORNER, y, 0, 0, 0, THICKNESS, 4.5) for y in sides]
    drills += [occ.addCylinder(0, y, HEIGHT - CORNER, THICKNESS, 0, 0, 4.5) for y in sides]
    drills.append(occ.addCylinder(68, WIDTH / 2, 0, 0, 0, THICKNESS, 10))
    return [(3, tag) for tag in drills]


def main(target: Path = TARGET) -> None:
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        body, _ = gmsh.model.occ.fuse(bent_plate(), rib())
        gmsh.model.occ.cut(body, holes())
        gmsh.model.occ.synchronize()
        gmsh.write(str(target))
    finally:
        gmsh.finalize()
    # The header would otherwise change with every run, and the product would be named after the translator.
    header = "FILE_DESCRIPTION(('L-bracket'),'2;1');\nFILE_NAME('bracket.step','',(''),(''),'gmsh','gmsh','');\n"
    text = re.sub(r"(?<=HEADER;\n).*?(?=FILE_SCHEMA)", header, target.read_text(), count=1, flags=re.DOTALL)
    target.write_text(re.sub(r"'Open CASCADE STEP translator[^']*'", "'bracket'", text))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
