from os import PathLike
from typing import Protocol, TypeAlias

Packed: TypeAlias = tuple[list[int], bytes]
"""A foam's shape, and its densities as float32."""

VERSION: str

class Host(Protocol):
    def note(self, line: str) -> None: ...
    def progress(
        self, done: int, total: int, detail: str, left_s: float | None
    ) -> None: ...
    def tick(self) -> None: ...
    def evaluate(self, name: str, foam: Packed) -> tuple[float, bytes]: ...

def run(
    words: list[str], is_recorded: bool, goals: list[tuple[str, str]], host: Host
) -> str:
    """Runs a command, with goals on the host's objectives, and returns its JSON."""

def read_foam(words: list[str]) -> tuple[Packed, list[str]]:
    """Returns the foam in a file, and the notes on how it was read."""

def driver_environment(words: list[str]) -> list[tuple[str, str]]:
    """Returns the variables that Mesa should find while a command runs."""

def design_page(folder: PathLike[str], index: int) -> str:
    """Returns the report of one design."""

def main(words: list[str]) -> int:
    """Runs the command line, and returns its exit code."""
