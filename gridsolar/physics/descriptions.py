"""A model in words and symbols, for ``gridsolar models`` and the manual.

They are taken from the model's docstring, so that an equation is written down in one place. Its
first paragraph is a summary, its second the equation, and any others are notes. The docstring of
its module has a paragraph that begins with "Symbols:".
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple


class Description(NamedTuple):
    summary: str
    equation: str
    notes: str


def describe(function: Callable[..., Any]) -> Description:
    summary, _, rest = (inspect.getdoc(function) or "").partition("\n\n")
    equation, _, notes = rest.partition("\n\n")
    return Description(summary, textwrap.dedent(equation), notes)


def symbols_of(function: Callable[..., Any]) -> str:
    paragraphs = (inspect.getdoc(inspect.getmodule(function)) or "").split("\n\n")
    return next((one for one in paragraphs if one.startswith("Symbols:")), "")
