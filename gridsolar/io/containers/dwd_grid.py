"""The German weather service's grids: ESRI ASCII behind a header that says what they hold."""

from pathlib import Path

import numpy as np

from gridsolar.io.containers.amended import AddedCoordinate, described
from gridsolar.io.containers.header import MOST_CELLS_ON_AN_AXIS, Header, Index, Variable

_RASTER = b"[ASCII-Raster-Format]"
_MOST_HEADER_BYTES = 20_000
_GAUSS_KRUEGER_3 = "EPSG:31467"


class DwdGrid:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as stream:
            heading, is_found, rest = stream.read(_MOST_HEADER_BYTES).partition(_RASTER)
        if not is_found:
            raise OSError(f"its header is not followed by {_RASTER.decode()}")
        pairs = (line.partition("=") for line in heading.decode("latin-1").splitlines())
        facts = {key.strip().lower(): value.strip() for key, _, value in pairs}
        words = rest.split(maxsplit=12)[:12]
        raster = {
            key.decode().lower(): float(value)
            for key, value in zip(words[::2], words[1::2], strict=True)
        }
        self._path, self._shape = path, (int(raster["nrows"]), int(raster["ncols"]))
        if not 0 < min(self._shape) <= max(self._shape) <= MOST_CELLS_ON_AN_AXIS:
            raise OSError(f"it declares {self._shape[0]:,} × {self._shape[1]:,} cells")

        size = raster["cellsize"]
        y, x = ((np.arange(length) + 0.5) * size for length in self._shape)
        self._coordinates: dict[str, AddedCoordinate] = {
            "y": (("y",), raster["yllcorner"] + y[::-1], {"units": "m"}),
            "x": (("x",), raster["xllcorner"] + x, {"units": "m"}),
        }
        year, month = facts.get("jahr", ""), facts.get("monat", "")
        if year.isdigit() and month.isdigit() and 1 <= int(month) <= 12:
            self._coordinates["time"] = (
                (),
                np.array(0),
                {"units": f"months since {year}-{month}-01"},
            )
        name = "_".join(facts.get("titel_1", "raster").split())
        own = {
            "long_name": f"{facts.get('titel_1', '')} {facts.get('titel_2', '')}",
            "units": facts.get("werte_dimension", ""),
            "_FillValue": raster["nodata_value"],
        }
        attributes = {"institution": "Deutscher Wetterdienst"}
        if "3. Meridianstreifen" in facts.get("koordinatensystem", ""):
            attributes["crs"] = _GAUSS_KRUEGER_3
        variable = Variable(name, ("y", "x"), self._shape, "f4", own)
        self.header = Header(attributes, {name: variable} | described(self._coordinates))

    def read(self, name: str, index: Index = ()) -> np.ndarray:
        if name in self._coordinates:
            return self._coordinates[name][1][index]
        words = self._path.read_bytes().partition(_RASTER)[2].split()[12:]
        if len(words) != self._shape[0] * self._shape[1]:
            raise OSError(
                f"it has {len(words):,} values for {self._shape[0]} × {self._shape[1]} cells"
            )
        return np.array(words, np.float32).reshape(self._shape)[index]

    def close(self) -> None:
        pass
