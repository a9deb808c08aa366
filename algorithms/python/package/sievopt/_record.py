"""The trace and the plot of a solve."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Plot:
    """The convergence of a solve, and its iterates with the filter or funnel. Jupyter shows it.

    If the solve was restarted, for a larger sparse pattern or the default tolerance, it shows the
    longest run.
    """

    svg: str = field(repr=False)
    """The text of the figure."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the figure to a file whose name ends in ``.svg``."""
        if Path(path).suffix.lower() != ".svg":
            raise ValueError(f"a plot is written as .svg, so it cannot be saved as {path}")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


def records(lines: bytes) -> list[dict[str, Any]]:
    """The lines of the command's trace, in which a number that is not finite is a string."""

    def with_numbers(record: dict[str, Any]) -> dict[str, Any]:
        spelt = ("Infinity", "-Infinity", "NaN")
        return {key: float(value) if value in spelt else value for key, value in record.items()}

    return [json.loads(line, object_hook=with_numbers) for line in lines.splitlines()]
