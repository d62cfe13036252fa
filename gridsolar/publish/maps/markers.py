"""Sites and stations, as a user gives them."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from gridsolar.core.errors import InputError
from gridsolar.publish.study_area import StudyArea


class Marker(NamedTuple):
    name: str
    latitude: float
    longitude: float
    kind: str = "site"


def site_markers(sites: Mapping[str, tuple[float, float]] | None, area: StudyArea) -> list[Marker]:
    try:
        markers = [
            Marker(str(name), float(lat), float(lon)) for name, (lat, lon) in (sites or {}).items()
        ]
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            'sites: give latitude and longitude by name, as in {"Farm": (-33.9, 18.4)}.'
        ) from None
    for name, latitude, longitude, _ in markers:
        if area.grid.cell_at(latitude, longitude) is None:
            raise InputError(
                f"--site: {name} at {latitude:g}, {longitude:g} lies outside the map "
                f"({area.grid.describe()}). Check that latitude comes first, and any region."
            )
    return markers


def station_markers(places: pd.DataFrame, area: StudyArea) -> list[Marker]:
    """Those of a table with name, lat and lon that lie on the map."""
    places = places.drop_duplicates(["lat", "lon"])
    cells = area.grid.cells_at(places.lat.to_numpy(float), places.lon.to_numpy(float))
    places = places[cells.is_inside]
    return [
        Marker(str(name), lat, lon, "station")
        for name, lat, lon in places[["name", "lat", "lon"]].to_numpy()
    ]
