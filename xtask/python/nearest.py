"""Prints the share of pixels by which each foam differs from its nearest training foam.

`cargo xtask reproduce prior` runs it among its results.
"""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Foams = NDArray[np.uint8]


def signs(foams: Foams) -> NDArray[np.float32]:
    return np.where(foams.reshape(len(foams), -1) > 0, 1, -1).astype(np.float32)


def nearest(foams: Foams, training: Foams) -> list[float]:
    """Training turns and mirrors its foams, so all eight images of a foam count."""
    known = signs(training).T
    sides = [foams, foams.transpose(0, 2, 1)]
    images = [np.rot90(side, turn, (1, 2)) for side in sides for turn in range(4)]
    agreement = np.max([(signs(image) @ known).max(axis=1) for image in images], axis=0)
    return [float(1 - value / len(known)) / 2 for value in agreement]


def main() -> None:
    training = np.load("training.npy")
    samples = np.stack([np.load(path) for path in Path().glob("prior-*/foam-*.npy")])
    sets = {"samples": samples, "fresh": np.load("fresh.npy")}
    print(json.dumps({name: nearest(foams, training) for name, foams in sets.items()}))


if __name__ == "__main__":
    main()
