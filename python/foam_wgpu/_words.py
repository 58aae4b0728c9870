"""Turns keywords into a command's flags, and arrays into the files that it reads."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = File | ArrayLike
"""A file's name, or what it would hold."""

CURVE = "displacement (mm),force (N)"
IMAGES = {"keep_solid", "keep_void", "from_", "inside", "fraction_map"}
SIDES = {"size", "resize", "tile"}
LISTS = {"columns", "units", "voxel_size", "solid_labels"}
# With one of these, an array is a scan and need not hold densities.
SPLITTING = {"threshold", "solid_labels", "phase"}


class Scratch:
    """A temporary folder, which lasts as long as this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="foam-wgpu-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def numbers(name: str, source: Any) -> NDArray[Any]:
    try:
        array = np.asarray(source)
    except (TypeError, ValueError, RuntimeError) as cause:
        raise InputError(f"{name} is not an array of numbers: {cause}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} is not an array of real numbers, but of {array.dtype}"
        )
    return array


def toml(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{key} = {toml(own)}" for key, own in value.items()) + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, default=str, ensure_ascii=False)


class Words:
    """A command's words, with a folder for the arrays among them."""

    def __init__(self, *first: str) -> None:
        self.first = list(first)
        self.last: list[str] = []
        self.scratch = Scratch()
        self.arrays: dict[str, str] = {}
        """The name of the argument behind each file that was written."""

    def all(self) -> list[str]:
        return [*self.first, "--", *self.last] if self.last else self.first

    def flag(self, keyword: str, value: Any = True) -> None:
        flag = "--" + keyword.rstrip("_").replace("_", "-")
        if isinstance(value, bool | np.bool_):
            self.first += [flag] * bool(value)
        elif value is not None:
            self.first.append(f"{flag}={os.fspath(value) if is_file(value) else value}")

    def flags(self, flags: Mapping[str, Any]) -> None:
        for keyword, value in flags.items():
            if value is None:
                continue
            if keyword == "settings":
                for key, own in dict(value).items():
                    self.flag("set", f"{key}={toml(own)}")
            elif keyword == "phase" and isinstance(value, Mapping):
                for label, own in value.items():
                    self.flag(keyword, f"{label}={','.join(map(str, np.ravel(own)))}")
            elif keyword in IMAGES:
                self.flag(keyword, self.foam(keyword, value, flags))
            elif keyword == "target" and np.ndim(value) > 0:
                self.flag(keyword, self.table(keyword, value, CURVE))
            elif isinstance(value, list | tuple) and keyword in SIDES | LISTS:
                self.flag(
                    keyword, ("x" if keyword in SIDES else ",").join(map(str, value))
                )
            else:
                self.flag(keyword, value)

    def place(self, name: str, ending: str) -> str:
        folder = self.scratch.path / str(len(self.arrays))
        folder.mkdir()
        self.arrays[str(folder / f"{name}.{ending}")] = name
        return str(folder / f"{name}.{ending}")

    def foam(self, name: str, source: Any, flags: Mapping[str, Any]) -> str:
        if is_file(source):
            return str(os.fspath(source))
        array = numbers(name, source)
        is_split = any(flags.get(keyword) is not None for keyword in SPLITTING)
        # The readers would take these for a scan, and threshold them.
        if (
            array.dtype.kind == "f"
            and not is_split
            and np.any(abs(array - 0.5) > 0.500001)
        ):
            raise InputError(
                f"{name} has densities from {array.min():g} to {array.max():g}; "
                "keep them from 0 to 1, or pass threshold="
            )
        path = self.place(name, "npy")
        np.save(path, array)
        return path

    def table(self, name: str, source: Any, heading: str = "") -> str:
        """With a heading, it is a curve of two columns."""
        if is_file(source):
            return str(os.fspath(source))
        array = numbers(name, source)
        if array.ndim != 2 or (heading and 2 not in array.shape):
            wanted = "(points, 2)" if heading else "(rows, columns)"
            raise InputError(f"{name} has the shape {array.shape}, not {wanted}")
        path = self.place(name, "csv")
        rows = array.T if heading and array.shape[1] != 2 else array
        np.savetxt(path, rows, "%.17g", ",", header=heading, comments="")
        return path

    def plain(self, message: str) -> str:
        """A message of the library, with arrays under their arguments' names."""
        for path, name in self.arrays.items():
            message = message.replace(path, f"the array {name}")
        return message
