"""How long after its stamp a scanning satellite sees each cell."""

import numpy as np

from gridsolar.core.errors import InputError
from gridsolar.core.grid import Tile
from gridsolar.core.time import HOUR, Month
from gridsolar.io.raster import Raster
from gridsolar.sources.record import Record

SEVIRI_START = Month(2006, 1)
#: Producers blank the values under a sun of up to 2.4°. This leaves a margin.
BLANKED_DEGREES = 3.0


def seviri_delay(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Seconds, for a scan from south to north from above 0° E: linear in the viewing angle."""
    north, east = np.radians(latitude), np.radians(longitude)
    return 371 + 2385 * np.arctan(
        6378 * np.sin(north) / (42164 - 6378 * np.cos(north) * np.cos(east))
    )


def has_scan_delay(record: Record, month: Month) -> bool:
    return record.scan_delay != "none" and (record.scan_delay != "seviri" or month >= SEVIRI_START)


def twilight_degrees(record: Record, month: Month) -> float:
    """The sun's height below which a missing value is no gap.

    Without a scan delay, that height is known less well.
    """
    if not record.has_twilight_fill:
        return -90.0
    if has_scan_delay(record, month):
        return BLANKED_DEGREES
    return 5.5


def scan_delay(record: Record, month: Month, tile: Tile) -> np.ndarray:
    """Seconds for each cell of a tile."""
    setting = record.scan_delay
    if not isinstance(setting, str):
        return np.full(tile.shape, setting * 60.0)
    if not has_scan_delay(record, month):
        return np.zeros(tile.shape)
    if setting == "seviri":
        return seviri_delay(*record.grid.centres(tile))
    instrument = "MVIRI" if month < SEVIRI_START else "SEVIRI"
    hours = Raster.open(f"{setting}:time_difference_{instrument}").onto(record.grid, tile)
    hours = np.where(np.abs(hours) <= 1, hours, np.nan)
    if np.isnan(hours).all() and tile == record.grid.whole:
        raise InputError(f"{setting}: has no delay for these cells. Check input.scan_delay.")
    # Its holes lie off the disc, where there is no irradiance either.
    return np.nan_to_num(hours) * float(HOUR)
