"""Every model by name. Validation, the command line and the docs all read these tables."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from gridsolar.physics import correlations, separation, sun, transposition

Resolution = Literal["sub-daily", "daily", "monthly"]


class Model(NamedTuple):
    function: Callable[..., Any]
    reference: str
    #: The sky is a weighted sum of cos θ, V and sin β, so all planes can share three weights.
    is_linear: bool = False


SUN = {
    "spa": Model(sun.spa, "Reda and Andreas 2004"),
    "cooper": Model(sun.cooper, "Cooper 1969"),
}

SEPARATION: dict[Resolution, dict[str, Model]] = {
    "sub-daily": {
        "erbs": Model(separation.erbs, "Erbs, Klein and Duffie 1982"),
    },
    "daily": {
        "collares-pereira-rabl": Model(
            correlations.collares_pereira_rabl_daily, "Collares-Pereira and Rabl 1979"
        ),
        "erbs": Model(correlations.erbs_daily, "Erbs, Klein and Duffie 1982"),
        "de-miguel": Model(correlations.de_miguel_daily, "de Miguel et al. 2001"),
    },
    "monthly": {
        "page": Model(correlations.page_monthly, "Page 1961"),
        "liu-jordan": Model(correlations.liu_jordan_monthly, "Liu and Jordan 1960"),
        "erbs": Model(correlations.erbs_monthly, "Erbs, Klein and Duffie 1982"),
        "collares-pereira-rabl": Model(
            correlations.collares_pereira_rabl_monthly, "Collares-Pereira and Rabl 1979"
        ),
    },
}

#: What ``auto`` stands for. For months, it is the daily model applied to a spread of days.
AUTOMATIC_SEPARATION: dict[Resolution, str] = {
    "sub-daily": "erbs",
    "daily": "collares-pereira-rabl",
    "monthly": "auto",
}

TRANSPOSITION = {
    "isotropic": Model(transposition.isotropic, "Liu and Jordan 1963", is_linear=True),
    "hay-davies": Model(transposition.hay_davies, "Hay and Davies 1980", is_linear=True),
    "perez": Model(transposition.perez, "Perez et al. 1990", is_linear=True),
}
