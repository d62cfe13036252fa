"""Every model by name. Validation, the command line and the docs all read these tables."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from gridsolar.physics import clearsky, correlations, separation, sun, transposition

Resolution = Literal["sub-daily", "daily", "monthly"]


class Model(NamedTuple):
    function: Callable[..., Any]
    reference: str
    #: The sky is a weighted sum of cos θ, V and sin β, so all planes can share three weights.
    is_linear: bool = False
    #: What a separation model remembers of each step, for the steps around it.
    memory: Callable[..., Any] | None = None
    #: Whether it looks an hour each way and at the whole day, and not just one step each way.
    looks_at_the_day: bool = False
    #: A model with a table, as finding the place and using it. In one loop, the compiler would
    #: not vectorise the finding.
    halves: tuple[Callable[..., Any], Callable[..., Any]] | None = None
    #: Its seven coefficients, given the step in seconds.
    coefficients: Callable[[int], tuple[float, ...]] = lambda step: (0.0,) * 7


SUN = {
    "spa": Model(sun.spa, "Reda and Andreas 2004"),
    "cooper": Model(sun.cooper, "Cooper 1969"),
}

SEPARATION: dict[Resolution, dict[str, Model]] = {
    "sub-daily": {
        "erbs": Model(separation.erbs, "Erbs, Klein and Duffie 1982"),
        "de-miguel": Model(separation.de_miguel, "de Miguel et al. 2001"),
        "ruiz-arias": Model(
            separation.ruiz_arias,
            "Ruiz-Arias et al. 2010",
            coefficients=lambda step: separation.RUIZ_ARIAS,
        ),
        "ruiz-arias-no-air-mass": Model(
            separation.ruiz_arias,
            "Ruiz-Arias et al. 2010",
            coefficients=lambda step: separation.RUIZ_ARIAS_WITHOUT_AIR_MASS,
        ),
        "engerer2": Model(
            separation.engerer2,
            "Bright and Engerer 2019",
            coefficients=separation.engerer2_coefficients,
        ),
        "brl": Model(
            separation.brl,
            "Ridley, Boland and Lauret 2010",
            memory=separation.clearness_of,
            looks_at_the_day=True,
        ),
        "engerer2-brl": Model(
            separation.engerer2_brl,
            "the mean of the two above",
            memory=separation.clearness_of,
            looks_at_the_day=True,
            coefficients=separation.engerer2_coefficients,
        ),
        "disc": Model(separation.disc, "Maxwell 1987"),
        "dirint": Model(
            separation.dirint,
            "Perez et al. 1992",
            memory=separation.zenith_independent_clearness,
            halves=(separation.dirint_place, separation.dirint_at),
        ),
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

#: What ``auto`` stands for (docs/validation.md has the evidence). For months it is the daily
#: model, applied to a spread of days.
AUTOMATIC_SEPARATION: dict[Resolution, str] = {
    "sub-daily": "engerer2",
    "daily": "de-miguel",
    "monthly": "auto",
}
#: For sub-daily GHI of no known product, which may be measured or modelled.
SEPARATION_FOR_UNKNOWN_ORIGIN = "engerer2-brl"
#: What ``auto`` stands for under the smooth profile.
TEXTBOOK_SEPARATION: dict[Resolution, str] = {"daily": "collares-pereira-rabl", "monthly": "page"}

TRANSPOSITION = {
    "isotropic": Model(transposition.isotropic, "Liu and Jordan 1963", is_linear=True),
    "klucher": Model(transposition.klucher, "Klucher 1979"),
    "hay-davies": Model(transposition.hay_davies, "Hay and Davies 1980", is_linear=True),
    "hay-1993": Model(transposition.hay_1993, "Hay 1993", is_linear=True),
    "skartveit-olseth": Model(transposition.skartveit_olseth, "Skartveit and Olseth 1986"),
    "reindl": Model(transposition.reindl, "Reindl, Beckman and Duffie 1990"),
    "gueymard": Model(transposition.gueymard, "Gueymard 1987"),
    "perez-1987": Model(transposition.perez_1987, "Perez et al. 1987", is_linear=True),
    "perez": Model(transposition.perez, "Perez et al. 1990", is_linear=True),
    "muneer": Model(transposition.muneer, "Muneer 1990, as in PVGIS"),
}

CLEAR_SKY = {
    "ineichen": Model(clearsky.ineichen, "Ineichen and Perez 2002"),
    "hottel": Model(clearsky.hottel, "Hottel 1976"),
}
