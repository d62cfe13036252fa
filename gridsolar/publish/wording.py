"""The words of maps and reports, from wording.toml and a user's changes to it."""

import datetime
import re
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from gridsolar.config.load import read_toml
from gridsolar.core.errors import InputError, listing, suggestion

_FIELD = re.compile(r"\{([^{}]*)\}")
_LISTS = ("format.months", "format.short_months", "format.compass", "format.short_compass")


def default_text() -> str:
    return files(__package__).joinpath("wording.toml").read_text(encoding="utf-8")


@cache
def _defaults() -> dict[str, str]:
    tables = tomllib.loads(default_text())
    return {f"{name}.{key}": text for name, one in tables.items() for key, text in one.items()}


class Wording:
    """Call it with a dotted key and that text's fields."""

    def __init__(self, path: str | Path | None = None) -> None:
        self._texts = _defaults() | (_changes(Path(path)) if path else {})

    def __call__(self, key: str, /, **fields: object) -> str:
        return _FIELD.sub(lambda found: str(fields[found[1]]), self._texts[key])

    def __contains__(self, key: str) -> bool:
        return key in self._texts

    @property
    def language(self) -> str:
        return re.split("[-_]", self._texts["format.language"])[0].lower()

    def item(self, key: str, index: int) -> str:
        return _items(self._texts[key])[index]

    def month(self, number: int, is_short: bool = False) -> str:
        return self.item("format.short_months" if is_short else "format.months", number - 1)

    def date(self, day: datetime.date) -> str:
        return self("format.date", day=day.day, month=self.month(day.month), year=day.year)

    def number(self, value: float, digits: int | None = None, has_sign: bool = False) -> str:
        """By default to three or four figures."""
        if not np.isfinite(value):
            return "–"
        if digits is None:
            digits = int(abs(value) < 399.95) + int(abs(value) < 10)
        text = f"{round(float(value), digits) + 0:{'+' if has_sign else ''}.{digits}f}"
        return text.replace("-", "−").replace(".", self("format.decimal_mark"))

    def short_number(self, value: float) -> str:
        """With no more digits than it needs."""
        return f"{value:g}".replace("-", "−").replace(".", self("format.decimal_mark"))

    def percent(self, share: float, digits: int = 1, has_sign: bool = False) -> str:
        if not np.isfinite(share):
            return "–"
        number = self.number(100 * share, digits, has_sign)
        return self("format.percent", number=number).replace(" ", "\N{NO-BREAK SPACE}")

    def degrees(self, value: float, is_latitude: bool) -> str:
        positive, negative = 0, 4
        if not is_latitude:
            value, positive, negative = (value + 180) % 360 - 180, 2, 6
        text = f"{self.short_number(abs(value := round(value, 6)))}°"
        if value % 180 == 0:
            return text
        side = self.item("format.short_compass", positive if value > 0 else negative)
        return f"{text}\N{NO-BREAK SPACE}{side}"

    def place(self, latitude: float, longitude: float) -> str:
        return (
            f"{self.degrees(round(latitude, 4), True)}, {self.degrees(round(longitude, 4), False)}"
        )

    def area(self, km2: float) -> str:
        if km2 < 1000:
            return self.number(km2, 0 if km2 >= 100 else None)
        return f"{float(f'{km2:.4g}'):,.0f}".replace(",", self("format.thousands_mark"))

    def length(self, km: float) -> str:
        if km >= 1:
            return f"{self.short_number(float(f'{km:.2g}'))} km"
        return f"{self.short_number(float(f'{1000 * km:.2g}'))} m"


def _items(text: str) -> list[str]:
    return [one.strip() for one in re.split("[,;،、，]", text)]


def _changes(path: Path) -> dict[str, str]:
    defaults, found = _defaults(), {}
    for name, table in read_toml(path).items():
        if not isinstance(table, dict):
            raise InputError(f"{path}: {name} stands before any [heading]. Put its heading back.")
        for key, text in table.items():
            key = f"{name}.{key}".strip().lower()
            if key not in defaults:
                raise InputError(f"{path}: {key} is not a known key. {suggestion(key, defaults)}")
            if key in _LISTS and isinstance(text, list):
                text = ",".join(map(str, text))
            if not isinstance(text, str):
                raise InputError(f"{path}: {key} is not a text. Put it in quotes.")
            if re.search("[\xa1-\xff]{4}", text):
                raise InputError(
                    f"{path}: {key} is garbled: {text[:20]!r}. Save the file as UTF-8."
                )
            allowed = _FIELD.findall(defaults[key])
            if unknown := [one for one in _FIELD.findall(text) if one not in allowed]:
                remedy = (
                    f"It may use {listing(f'{{{one}}}' for one in allowed)}"
                    if allowed
                    else "Remove it"
                )
                raise InputError(f"{path}: {key} has no field {{{unknown[0]}}}. {remedy}.")
            if key in _LISTS and len(_items(text)) != (count := len(_items(defaults[key]))):
                raise InputError(f"{path}: {key} needs {count} words. Put commas between them.")
            found[key] = text
    if not found:
        raise InputError(f"{path}: holds no words. Start from: gridsolar wording -o FILE")
    if not re.fullmatch(r"[A-Za-z]{2,3}([-_]\w+)*", found.get("format.language", "en")):
        raise InputError(f"{path}: format.language is no language's code. Give one such as de.")
    return found
