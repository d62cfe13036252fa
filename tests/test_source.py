"""Rules for the source that the linters do not know, and the pages that are made from it."""

import ast
import inspect
import re

import pytest
import reference_pages
import release_surface
from conftest import ROOT

from gridsolar.core.bibliography import REFERENCES
from gridsolar.physics.descriptions import describe

MODELS = [model for family in reference_pages.all_models().values() for model in family]
PUBLIC = {name: one for name, one in release_surface.public_functions() if inspect.isfunction(one)}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_function_documents_its_parameters_and_result(name):
    text = inspect.getdoc(PUBLIC[name])
    arguments, _, result = text.partition("Returns:")
    documented = re.findall(r"^    \**(\w+): ", arguments, re.M)
    assert documented == list(inspect.signature(PUBLIC[name]).parameters)
    assert result.strip()


def test_every_key_is_described():
    for table in reference_pages.TABLES.values():
        assert not [key for key, field in table.model_fields.items() if not field.description]


def test_every_model_has_an_equation_and_its_references():
    for title, function, references in MODELS:
        assert re.search("[=∝]", describe(function).equation), title
        assert set(references) <= REFERENCES.keys(), title


def test_the_reference_pages_are_up_to_date():
    for page, text in reference_pages.pages().items():
        assert page.read_text("utf-8") == text, "run: python scripts/reference_pages.py"


def test_no_conditional_expression_lies_within_another():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "gridsolar").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.IfExp)
        and sum(isinstance(inner, ast.IfExp) for inner in ast.walk(node)) > 1
    ]
    assert not found
