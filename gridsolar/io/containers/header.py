"""What every file format is reduced to: attributes, variables, and raw reads."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

Index = tuple[slice, ...]
MOST_CELLS_ON_AN_AXIS = 2_000_000

# NetCDF's default fill values, which mark cells that were never written.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "f4": 9.96921e36, "f8": 9.96921e36}
#: The attribute that holds the six affine coefficients of a raster whose cells are not upright.
ROTATION = "rotated_transform"
#: The attribute that says why a variable's grid cannot be read, and what to do.
UNREADABLE_GRID = "unreadable_grid"
#: The attribute that holds the metres of a variable's scalar coordinate of height.
HEIGHT = "gridsolar_height"
#: An attribute of a GRIB parameter whose step ranges cannot be believed.
REWRITTEN_RANGES = "gridsolar_rewritten_ranges"


class Packing(NamedTuple):
    """value = raw × scale + offset, unless raw is a fill or lies outside the valid range."""

    scale: float
    offset: float
    fills: tuple[float, ...]
    valid_range: tuple[float, float] = (-np.inf, np.inf)  # of the raw values

    def times(self, factor: float) -> "Packing":
        return self._replace(scale=self.scale * factor, offset=self.offset * factor)

    @property
    def valid_values(self) -> list[float]:
        """The lowest and the highest that are valid, unpacked."""
        return sorted(end * self.scale + self.offset for end in self.valid_range)


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: str  # NumPy's code without the byte order, such as "i2"
    attributes: dict[str, Any]
    chunks: tuple[int, ...] | None = None

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dimensions, self.shape, strict=True))

    @property
    def is_numeric(self) -> bool:
        return self.dtype[0] in "iuf"

    @property
    def is_unsigned(self) -> bool:
        return self.dtype[0] == "i" and self.text("_Unsigned").lower() == "true"

    @property
    def packing(self) -> Packing:
        fills = self._numbers("_FillValue") or [_DEFAULT_FILLS.get(self.dtype, np.nan)]
        fills += self._numbers("missing_value")
        if self.is_unsigned:
            fills = [fill % 256 ** int(self.dtype[1:]) for fill in fills]
        scale, offset = self._numbers("scale_factor") or [1.0], self._numbers("add_offset") or [0.0]
        return Packing(scale[0], offset[0], tuple(dict.fromkeys(fills)))

    @property
    def is_packed_to_its_range(self) -> bool:
        """And so differently in each file. A producer's fixed scale is a round number."""
        scale, offset = self.packing[:2]
        is_round = np.isclose(float(f"{scale:.3g}"), scale, rtol=1e-6, atol=0)
        return self.dtype[0] in "iu" and offset != 0 and not is_round

    @property
    def valid_range(self) -> tuple[float, float]:
        """Of the raw values.

        CF gives it in raw values. Producers who write it as floats for packed integers mean either
        that (CAMS) or unpacked values (NCEP), so then only what is outside both is invalid.
        """
        names = ("valid_range", "valid_min", "valid_max")
        given = [np.atleast_1d(self.attributes.get(name, [])) for name in names]
        numbers: list[Any] = [one.tolist() if one.dtype.kind in "iuf" else [] for one in given]
        both, low, high = numbers
        if len(both) != 2:
            both = [*(low or [-np.inf])[:1], *(high or [np.inf])[:1]]
        if self.is_unsigned:
            both = [end % 256 ** int(self.dtype[1:]) if np.isfinite(end) else end for end in both]
        packing = self.packing
        if packing.scale and any(one.size and one.dtype.kind == "f" for one in given):
            both = [*both, *((end - packing.offset) / packing.scale for end in both)]
        return min(both), max(both)

    def decoded(self, raw: np.ndarray) -> np.ndarray:
        """Coordinates or times as float64. Images, which have missing values, go through unpack."""
        packing = self.packing
        return self.with_sign(raw).astype(float) * packing.scale + packing.offset

    def _numbers(self, attribute: str) -> list[float]:
        return [float(value) for value in np.atleast_1d(self.attributes.get(attribute, []))]

    def with_sign(self, raw: np.ndarray) -> np.ndarray:
        if self.is_unsigned:
            return raw.astype(f"u{self.dtype[1:]}")
        return raw

    @property
    def band_descriptions(self) -> list[str]:
        return self.text("band_descriptions").splitlines()

    @property
    def long_name(self) -> str:
        """WRF calls it the description."""
        return self.text("long_name") or self.text("description")

    def describe(self) -> str:
        meaning = self.long_name or self.text("standard_name")
        if meaning:
            return f"{self.name} ({meaning})"
        return self.name


@dataclass(frozen=True)
class Header:
    attributes: dict[str, Any]
    variables: dict[str, Variable]
    #: The values of the coordinate variables that have been read.
    coordinates: dict[str, np.ndarray] = field(default_factory=dict)

    def mentions(self, *words: str) -> bool:
        text = self._text().lower()
        return any(word.lower() in text for word in words)

    def has_acronym(self, acronym: str) -> bool:
        """In capitals or before a version, and so not as in "Santa Clara" or "/home/sarah"."""
        versioned = rf"(?i:{acronym}[-_]?[av]?\d)"
        return bool(re.search(rf"(?<![A-Za-z])({acronym}(?![A-Za-z])|{versioned})", self._text()))

    def _text(self) -> str:
        return " ".join(str(value) for value in self.attributes.values())


class Container(Protocol):
    @property
    def header(self) -> Header: ...

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        """Values as stored: neither masked nor scaled. An empty index reads all."""

    def close(self) -> None: ...


def plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Attributes as plain Python values."""
    values = {}
    for name, value in attributes.items():
        if isinstance(value, np.ndarray | np.generic):
            value = value.item() if value.size == 1 else value.tolist()
        if isinstance(value, bytes):
            values[str(name)] = value.decode(errors="replace")
        else:
            values[str(name)] = value
    return values


def variable_named(variables: Iterable[Variable], name: str) -> Variable | None:
    """In any letter case, unless one has exactly that name."""
    alike = [one for one in variables if one.name.lower() == name.lower()]
    return min(alike, key=lambda one: one.name != name, default=None)
