"""The examples of the book and of the docstrings run, and the wheel holds its types."""

import doctest
import re
from importlib.resources import files
from pathlib import Path

import pytest

import sievopt

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("page", ["README.md", "book/src/tutorial/python.md"])
def test_the_examples_of_a_page(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", Path(page).read_text("utf-8"), re.DOTALL)
    assert examples
    exec(compile("\n".join(examples), page, "exec"), {"__name__": "example"})  # noqa: S102


@pytest.mark.parametrize("module", [sievopt, sievopt._methods])
def test_the_examples_of_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


def test_types_and_docstrings_are_installed():
    assert all((files("sievopt") / name).is_file() for name in ("py.typed", "_sievopt.pyi"))
    assert all(getattr(sievopt, name).__doc__ for name in sievopt.__all__)
