"""``gridsolar models``."""

import textwrap
from argparse import Namespace

from gridsolar.cli.printing import print_json, print_table
from gridsolar.config.values import choose
from gridsolar.core.bibliography import full_references
from gridsolar.core.errors import InputError
from gridsolar.physics.descriptions import describe, symbols_of
from gridsolar.physics.models import (
    AUTOMATIC_SEPARATION,
    SEPARATION_FOR_UNKNOWN_ORIGIN,
    SEPARATION_FOR_WEATHER_MODELS,
    Choice,
    choices,
)

_DEFAULTS = (
    f"The default separation, auto, is {AUTOMATIC_SEPARATION['daily']} for days and months, "
    f"{AUTOMATIC_SEPARATION['sub-daily']} for a known product's\nsub-daily GHI, and "
    f"{SEPARATION_FOR_UNKNOWN_ORIGIN} for any other.\nFor a weather model's hours and days it is "
    f"{SEPARATION_FOR_WEATHER_MODELS}."
)


def models_command(arguments: Namespace) -> None:
    listed = list(choices())
    if (arguments.name or "").lower() == "auto" and not arguments.json:
        print(_DEFAULTS)
        return
    if arguments.name:
        try:
            name = choose(arguments.name, (choice.name for choice in listed))
        except ValueError as error:
            raise InputError(f"the model {error}") from None
        listed = [choice for choice in listed if choice.name == name]

    if arguments.json:
        print_json([_facts(choice) for choice in listed])
        return
    if arguments.name:
        for choice in listed:
            _print_equation(choice)
    else:
        rows = [(*choice[:3], choice.model.reference) for choice in listed]
        print_table([("key", "name", "steps", "reference"), *rows], text_columns=4)
        print(f"\n{_DEFAULTS}\ngridsolar models NAME shows a model's equation.\n")
    for entry in full_references(key for choice in listed for key in choice.model.references):
        print(textwrap.fill(entry, 100, subsequent_indent="    "))


def _facts(choice: Choice) -> dict[str, object]:
    return {
        "key": choice.key,
        "name": choice.name,
        "steps": choice.steps,
        "reference": choice.model.reference,
        "equation": describe(choice.model.function).equation,
        "bibliography": full_references(choice.model.references),
    }


def _print_equation(choice: Choice) -> None:
    summary, equation, notes = describe(choice.model.function)
    print(f"{choice.key} = {choice.name} (steps: {choice.steps})")
    paragraphs = (
        summary,
        textwrap.indent(equation, "    "),
        notes,
        symbols_of(choice.model.function),
    )
    for paragraph in filter(None, paragraphs):
        print(f"{paragraph}\n")
