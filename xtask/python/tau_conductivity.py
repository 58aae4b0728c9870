"""Times TauFactor on a volume's conductivity from top to bottom: python tau_conductivity.py FOAM.npy

The solid conducts 1 and the void nothing, which is the case of its fastest solver. Its tolerance is its default.
"""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
import taufactor


def main() -> None:
    # It conducts along its first axis, which must be that of the rows.
    solid = np.ascontiguousarray(np.squeeze(np.load(sys.argv[1])).swapaxes(0, 1))
    started = time.perf_counter()
    solver = taufactor.Solver(solid, device="cpu")
    solver.solve(verbose=False)
    seconds = time.perf_counter() - started
    if not solver.converged:
        sys.exit("TauFactor did not converge")
    print(
        json.dumps(
            {
                "version": version("taufactor"),
                "seconds": seconds,
                "k_eff": float(solver.D_eff[0]),
            }
        )
    )


if __name__ == "__main__":
    main()
