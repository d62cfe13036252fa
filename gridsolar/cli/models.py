"""``gridsolar models``."""

from argparse import Namespace

from gridsolar.cli.printing import print_json, print_table
from gridsolar.physics.models import CLEAR_SKY, SEPARATION, SUN, TRANSPOSITION


def models_command(arguments: Namespace) -> None:
    tables = [
        *(("separation", resolution, models) for resolution, models in SEPARATION.items()),
        ("transposition", "any", TRANSPOSITION),
        ("clear_sky", "any", CLEAR_SKY),
        ("sun", "any", SUN),
    ]
    header = ("key", "name", "steps", "reference")
    rows = [
        (f"model.{key}", name, steps, model.reference)
        for key, steps, models in tables
        for name, model in models.items()
    ]
    if arguments.json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        print_table([header, *rows], text_columns=4)
