"""The choice of an algorithm: by sievopt's name, by SciPy's, or by a recipe."""

import json
import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from . import _sievopt

Method: TypeAlias = str | Mapping[str, Any] | os.PathLike[str] | None


def algorithms() -> dict[str, str]:
    """The names that ``method=`` takes, each with a line that says what the algorithm is."""
    return dict(_sievopt.algorithms())


def recipe(name: str) -> dict[str, Any]:
    """The components of a built-in algorithm, as a dict to change and to pass as ``method=``.

    >>> variant = recipe("filter-sqp")
    >>> variant["acceptance"] = {"type": "funnel"}

    Raises
    ------
    ValueError
        If the name is unknown, or is ``"auto"``, which has no recipe.
    """
    return tomllib.loads(_sievopt.recipe(name))


def choose(method: object, synonyms: Collection[str]) -> tuple[str, str | None]:
    """The name or the recipe for the library, and SciPy's name in lower case if it was that.

    SciPy's names all stand for `auto`. They choose only the conventions of the result.
    """
    if method is None:
        return "auto", None
    if isinstance(method, str):
        return ("auto", method.lower()) if method.lower() in synonyms else (method, None)
    if isinstance(method, Mapping):
        return inline_toml({"version": 1, **method}), None
    if isinstance(method, os.PathLike):
        return Path(method).read_text(encoding="utf-8") + "\n", None
    raise TypeError(f"`method` must be a name, a recipe or a recipe's path, but is {method!r}")


def inline_toml(table: Mapping[str, Any]) -> str:
    """Unlike JSON, TOML can write a parameter that is infinite."""

    def written(value: Any) -> str:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, Mapping):
            return "{" + ", ".join(pairs(value)) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(written, value)) + "]"
        return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)

    def pairs(table: Mapping[str, Any]) -> list[str]:
        return [f"{written(key)} = {written(it)}" for key, it in table.items() if it is not None]

    return "\n".join(pairs(table)) + "\n"
