"""Crushes an exported STL in CalculiX, on TetGen's quadratic tetrahedra.

    python tet_crush.py PART.stl YOUNG_MPA POISSON TRAVEL_MM

It prints the curve and CalculiX's time as JSON. The solid is Neo-Hookean, the plates do
not slip, and struts do not touch. The curve ends where CalculiX gives up.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import NDArray

INCREMENTS = 6
# CalculiX's mid-side nodes, by the corners that each lies between.
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]

Points = NDArray[np.float64]
Cells = NDArray[np.int64]


def tetrahedra(stl: str, folder: Path) -> tuple[Points, Cells]:
    trimesh.load_mesh(stl).export(folder / "part.off")
    tetgen = ["tetgen", "-pYq2Q", "part.off"]
    subprocess.run(tetgen, cwd=folder, check=True, capture_output=True)
    points = np.loadtxt(folder / "part.1.node", skiprows=1)[:, 1:4]
    corners = np.loadtxt(folder / "part.1.ele", np.int64, skiprows=1)[:, 1:5]
    ends = np.sort(corners[:, EDGES], axis=2).reshape(-1, 2)
    edges, numbers = np.unique(ends, axis=0, return_inverse=True)
    middles = len(points) + numbers.reshape(-1, 6)
    return np.vstack([points, points[edges].mean(1)]), np.hstack([corners, middles])


def deck(points: Points, cells: Cells, young: float, poisson: float, mm: float) -> str:
    height = points[:, 1]
    top = np.flatnonzero(height > height.max() - 1e-5) + 1
    lines = ["*NODE"]
    lines += [
        f"{at}, {x:.8e}, {y:.8e}, {z:.8e}" for at, (x, y, z) in enumerate(points, 1)
    ]
    lines += ["*ELEMENT, TYPE=C3D10, ELSET=EALL"]
    lines += [", ".join(map(str, [at, *cell])) for at, cell in enumerate(cells + 1, 1)]
    bottom = np.flatnonzero(height < 1e-5) + 1
    for name, nodes in [("BOTTOM", bottom), ("TOP", top), ("GAUGE", top[:1])]:
        lines += [f"*NSET, NSET={name}", *(f"{node}," for node in nodes)]
    c10, d1 = young / (4 + 4 * poisson), 6 * (1 - 2 * poisson) / young
    lines += [
        "*MATERIAL, NAME=SOLID",
        "*HYPERELASTIC, NEO HOOKE",
        f"{c10:.8e}, {d1:.8e}",
    ]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=SOLID", "*STEP, NLGEOM", "*STATIC"]
    lines += [f"{1 / INCREMENTS:.6f}, 1, {0.2 / INCREMENTS:.6f}, {1 / INCREMENTS:.6f}"]
    lines += [
        "*BOUNDARY",
        "BOTTOM, 1, 3",
        "TOP, 1, 1",
        "TOP, 3, 3",
        f"TOP, 2, 2, {-mm}",
    ]
    lines += [
        "*NODE PRINT, NSET=GAUGE",
        "U",
        "*NODE PRINT, NSET=TOP, TOTALS=ONLY",
        "RF",
    ]
    return "\n".join([*lines, "*END STEP", ""])


def curve(printed: str) -> tuple[Points, Points]:
    """The travel and the force in a .dat file, with the sets GAUGE and TOP."""
    travel, force = (
        -np.array(re.findall(pattern, printed), float)
        for pattern in [
            r"displacements .*\n\s*\d+\s+\S+\s+(\S+)",
            r"total force .*\n\s*\S+\s+(\S+)",
        ]
    )
    return travel, force


def main() -> None:
    young, poisson, travel_mm = map(float, sys.argv[2:])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        points, cells = tetrahedra(sys.argv[1], folder)
        (folder / "crush.inp").write_text(
            deck(points, cells, young, poisson, travel_mm)
        )
        started = time.perf_counter()
        subprocess.run(["ccx", "crush"], cwd=folder, capture_output=True, check=False)
        seconds = time.perf_counter() - started
        travel, force = curve((folder / "crush.dat").read_text())
    if len(travel) == 0:
        sys.exit("CalculiX solved no increment")
    result = {"displacement_mm": travel.tolist(), "force_n": force.tolist()}
    print(json.dumps({**result, "seconds": seconds, "elements": len(cells)}))


if __name__ == "__main__":
    main()
