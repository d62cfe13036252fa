"""The demo's folder: a synthetic year and a configuration for it."""

from pathlib import Path

import numpy as np

from gridsolar.demo.synthetic import days_of, write_days
from gridsolar.errors import InputError

_MARK = ".gridsolar-demo"
_YEAR = 2021
_CONFIGURATION = """\
# The demo's settings. Its sky is synthetic: do not use these maps for any decision.
[input]
files = ["synthetic/SISin*.nc"]

[planes.south]
tilt = 30

[planes.tracker]
mount = "single_axis"
backtrack = true
gcr = 0.35

[output]
store = "demo.zarr"
"""


def write_sample(folder: Path) -> Path:
    """Fill a new, empty or earlier demo folder, and return the path of its configuration."""
    if (
        folder.exists()
        and not (folder / _MARK).exists()
        and (not folder.is_dir() or any(folder.iterdir()))
    ):
        raise InputError(
            f"{folder}: holds something other than a demo. Choose a new or empty folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    latitude, longitude = 36.2 + 0.05 * np.arange(16), -84.75 + 0.05 * np.arange(20)
    list(write_days(folder / "synthetic", days_of(_YEAR), latitude, longitude))
    if not (path := folder / "demo.toml").exists():
        path.write_text(_CONFIGURATION, encoding="utf-8")
    return path
