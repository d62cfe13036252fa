"""What a user adds to a report: a date, a logo and their own text."""

import datetime
import io
import re
from contextlib import suppress
from pathlib import Path

import typst
from PIL import Image, ImageOps

from gridsolar.core.errors import InputError
from gridsolar.publish.report.document import Block, Heading, Items, Logo, Text
from gridsolar.publish.wording import Wording

MOST_TEXT_BYTES = 200_000
_MOST_LOGO_BYTES, _LOGO_PIXELS = 20_000_000, 1200


def date_in_words(date: str | datetime.date | None, words: Wording) -> str:
    """Any text but an ISO date stands as it is."""
    if isinstance(date, str):
        with suppress(ValueError):
            return words.date(datetime.date.fromisoformat(date))
        return date
    return words.date(date or datetime.date.today())


def read_logo(path: str | Path) -> Logo:
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"{path} (--logo): no such file. Check the path.")
    if path.stat().st_size > _MOST_LOGO_BYTES:
        raise InputError(
            f"{path} (--logo): is larger than {_MOST_LOGO_BYTES // 10**6} MB. Shrink it."
        )
    data = path.read_bytes()
    try:
        if b"<svg" in data[:4096]:
            typst.compile(
                b"#image(bytes(sys.inputs.logo))",
                sys_inputs={"logo": data.decode()},
                ignore_system_fonts=True,
            )
            return Logo(data, "svg")
        with Image.open(io.BytesIO(data)) as image:
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, ValueError, SyntaxError, typst.TypstError, Image.DecompressionBombError):
        raise InputError(
            f"{path} (--logo): is no picture that can be read. Save it as PNG, JPEG or SVG."
        ) from None
    upright.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
    upright.save(stream := io.BytesIO(), "png")
    return Logo(stream.getvalue(), "png")


def remarks(text: str) -> list[Block]:
    """Empty lines part paragraphs. "# " begins a heading, and "- " an item; "1. " begins a line."""
    blocks: list[Block] = []
    text = re.sub(r"(?m)^(#+ .*)$", "\\1\n", text)
    for paragraph in re.split(r"\n\s*\n|\n(?=[-*•] |#+ |\d{1,2}[.)] )", text):
        mark, _, rest = (line := " ".join(paragraph.split())).partition(" ")
        if re.fullmatch("#+", mark):
            blocks.append(Heading(rest))
        elif mark in ("-", "*", "•"):
            earlier = blocks.pop().items if blocks and isinstance(blocks[-1], Items) else []  # type: ignore[union-attr]
            blocks.append(Items([*earlier, rest]))
        elif line:
            blocks.append(Text(line))
    return blocks
