"""Times muSpectre on the stiffness tensor of a periodic volume: python fft_stiffness.py FOAM.npy

It uses Willot's scheme, which has one point per voxel and converges for an empty void. The wheel has no MPI, so
the six load cases are shared among processes.
"""

import itertools
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import muSpectre
import numpy as np
from numpy.typing import NDArray

YOUNG, POISSON, VOID_SHARE = 1.0, 0.3, 1e-6
# On CG's residual. The tensor's asymmetry shows what error that leaves.
TOLERANCE = 1e-3
VOIGT = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]


def column(solid: NDArray[np.bool_], case: tuple[int, int]) -> list[float]:
    """The mean stress under a unit strain."""
    gradient = []
    for axis in range(3):
        stencil = np.indices((2, 2, 2))[axis] / 2 - 0.25
        gradient.append(muSpectre.DiscreteDerivative([0, 0, 0], stencil))
    sides = list(solid.shape)
    cell = muSpectre.Cell(
        sides, sides, muSpectre.Formulation.small_strain, gradient, [1.0]
    )
    phases = [
        muSpectre.material.MaterialLinearElastic1_3d.make(cell, name, young, POISSON)
        for name, young in [("void", VOID_SHARE * YOUNG), ("solid", YOUNG)]
    ]
    for index, is_solid in enumerate(solid.ravel(order="F").tolist()):
        phases[is_solid].add_pixel(index)
    cell.initialise()
    strain = np.zeros((3, 3))
    strain[case] += 0.5
    strain[case[::-1]] += 0.5
    solver = muSpectre.solvers.KrylovSolverCG(
        cell, TOLERANCE, 10_000, muSpectre.Verbosity.Silent
    )
    # The problem is linear, so the loose bounds end Newton's method after its first solve.
    result = muSpectre.solvers.newton_cg(
        cell, strain, solver, 1e9, 1e-12, muSpectre.Verbosity.Silent
    )
    stress = np.reshape(result.stress, (3, 3, -1), order="F").mean(2)
    return [float(stress[entry]) for entry in VOIGT]


def main() -> None:
    # From [slices, rows, columns], whose rows run down, to [x, y, z].
    solid = np.squeeze(np.load(sys.argv[1]))[:, ::-1].transpose() > 0.5
    started = time.perf_counter()
    with ProcessPoolExecutor() as pool:
        tensor = list(pool.map(column, itertools.repeat(solid), VOIGT))
    seconds = time.perf_counter() - started
    print(
        json.dumps(
            {
                "version": muSpectre.version.description(),
                "seconds": seconds,
                "tensor": tensor,
            }
        )
    )


if __name__ == "__main__":
    main()
