"""Every model by name. The configuration, the kernel, the command line and the manual read this.

A model's equation is in the docstring of its function.
"""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from gridsolar.physics import (
    clearsky,
    haze,
    pv,
    separation,
    separation_daily,
    solar_position,
    transposition,
)

Resolution = Literal["sub-daily", "daily", "monthly"]


class Model(NamedTuple):
    function: Callable[..., Any]
    #: Keys of the bibliography.
    references: tuple[str, ...]
    #: Transposition: the result is a weighted sum of cos θ, V and sin β, so that all planes can
    #: share three weights.
    is_linear: bool = False
    #: Separation: the clearness index that it needs of the steps before and after.
    neighbour_kt: Callable[..., Any] | None = None
    #: Separation: its neighbours are an hour away and not one step, and it needs the whole day.
    needs_daily_kt: bool = False
    #: Separation: the optional ``Predictors`` that it cannot do without.
    needs: tuple[str, ...] = ()
    #: Separation: whether it uses the region's haze and albedo.
    knows_haze: bool = False
    #: Separation: whether it uses the air's pressure, from the height of the ground.
    needs_pressure: bool = False
    #: Separation of a month: it is the daily model of that name, on days of differing clearness.
    is_by_day: bool = False
    #: Separation: its coefficients, given the step in seconds.
    coefficients: Callable[[int], tuple[float, ...]] = lambda step: (0.0,) * 7

    @property
    def reference(self) -> str:
        return "; ".join(self.references)


_ERBS = ("Erbs, Klein and Duffie 1982",)
_DE_MIGUEL = ("de Miguel et al. 2001",)
_COLLARES_PEREIRA_RABL = ("Collares-Pereira and Rabl 1979",)
_HAZE = ("Remund et al. 2003", "Bird and Hulstrom 1981")
_DAILY_HAZE = Model(
    separation_daily.haze_daily,
    _HAZE,
    knows_haze=True,
    needs_pressure=True,
    coefficients=lambda step: haze.CONSTANTS[2:],
)

SUN = {
    "spa": Model(solar_position.spa, ("Reda and Andreas 2004",)),
    "cooper": Model(solar_position.cooper, ("Cooper 1969",)),
}

SEPARATION: dict[Resolution, dict[str, Model]] = {
    "sub-daily": {
        "erbs": Model(separation.erbs, _ERBS),
        "de-miguel": Model(separation.de_miguel, _DE_MIGUEL),
        "ruiz-arias": Model(
            separation.ruiz_arias,
            ("Ruiz-Arias et al. 2010",),
            coefficients=lambda step: separation.RUIZ_ARIAS,
        ),
        "ruiz-arias-no-air-mass": Model(
            separation.ruiz_arias,
            ("Ruiz-Arias et al. 2010",),
            coefficients=lambda step: separation.RUIZ_ARIAS_WITHOUT_AIR_MASS,
        ),
        "engerer2": Model(
            separation.engerer2,
            ("Bright and Engerer 2019",),
            needs=("solar_hour", "day_of_year"),
            coefficients=separation.engerer2_coefficients,
        ),
        "brl": Model(
            separation.brl,
            ("Ridley, Boland and Lauret 2010",),
            neighbour_kt=separation.kt,
            needs_daily_kt=True,
            needs=("solar_hour",),
        ),
        "engerer2-brl": Model(
            separation.engerer2_brl,
            ("Bright and Engerer 2019", "Ridley, Boland and Lauret 2010"),
            neighbour_kt=separation.kt,
            needs_daily_kt=True,
            needs=("solar_hour", "day_of_year"),
            coefficients=separation.engerer2_coefficients,
        ),
        "engerer2-haze": Model(
            separation.engerer2_haze,
            ("Bright and Engerer 2019", *_HAZE),
            needs=("solar_hour", "day_of_year"),
            knows_haze=True,
            coefficients=separation.engerer2_coefficients,
        ),
        "engerer2-brl-haze": Model(
            separation.engerer2_brl_haze,
            ("Bright and Engerer 2019", "Ridley, Boland and Lauret 2010", *_HAZE),
            neighbour_kt=separation.kt,
            needs_daily_kt=True,
            needs=("solar_hour", "day_of_year"),
            knows_haze=True,
            coefficients=separation.engerer2_coefficients,
        ),
        "mixture": Model(
            separation.mixture,
            _HAZE,
            knows_haze=True,
            needs_pressure=True,
            coefficients=lambda step: (haze.CONSTANTS.transmittance, *(0.0,) * 6),
        ),
        "disc": Model(separation.disc, ("Maxwell 1987",)),
        "dirint": Model(
            separation.dirint, ("Perez et al. 1992",), neighbour_kt=separation.kt_prime
        ),
    },
    "daily": {
        "collares-pereira-rabl": Model(
            separation_daily.collares_pereira_rabl_daily, _COLLARES_PEREIRA_RABL
        ),
        "erbs": Model(separation_daily.erbs_daily, _ERBS),
        "de-miguel": Model(separation_daily.de_miguel_daily, _DE_MIGUEL),
        "haze": _DAILY_HAZE,
        "mixture": _DAILY_HAZE._replace(function=separation_daily.mixture_daily),
    },
    "monthly": {
        "page": Model(separation_daily.page_monthly, ("Page 1961",)),
        "liu-jordan": Model(separation_daily.liu_jordan_monthly, ("Liu and Jordan 1960",)),
        "erbs": Model(separation_daily.erbs_monthly, _ERBS),
        "collares-pereira-rabl": Model(
            separation_daily.collares_pereira_rabl_monthly, _COLLARES_PEREIRA_RABL
        ),
        "de-miguel": Model(
            separation_daily.de_miguel_daily, (*_DE_MIGUEL, "Bendt et al. 1981"), is_by_day=True
        ),
        "haze": _DAILY_HAZE._replace(references=(*_HAZE, "Bendt et al. 1981"), is_by_day=True),
    },
}

#: What ``auto`` stands for (docs/validation.md has the evidence).
AUTOMATIC_SEPARATION: dict[Resolution, str] = {
    "sub-daily": "engerer2-haze",
    "daily": "haze",
    "monthly": "haze",
}
#: For the hours and days of weather models, which are smoother than the real sky's.
SEPARATION_FOR_WEATHER_MODELS = "mixture"
#: For sub-daily GHI of no known product, which may be measured or modelled.
SEPARATION_FOR_UNKNOWN_ORIGIN = "engerer2-brl-haze"
#: What ``auto`` stands for under the smooth profile.
TEXTBOOK_SEPARATION: dict[Resolution, str] = {"daily": "collares-pereira-rabl", "monthly": "page"}

TRANSPOSITION = {
    "isotropic": Model(transposition.isotropic, ("Liu and Jordan 1963",), is_linear=True),
    "klucher": Model(transposition.klucher, ("Klucher 1979",)),
    "hay-davies": Model(transposition.hay_davies, ("Hay and Davies 1980",), is_linear=True),
    "hay-1993": Model(transposition.hay_1993, ("Hay 1993",), is_linear=True),
    "skartveit-olseth": Model(transposition.skartveit_olseth, ("Skartveit and Olseth 1986",)),
    "reindl": Model(transposition.reindl, ("Reindl, Beckman and Duffie 1990",)),
    "gueymard": Model(transposition.gueymard, ("Gueymard 1987",)),
    "perez-1987": Model(transposition.perez_1987, ("Perez et al. 1987",), is_linear=True),
    "perez": Model(transposition.perez, ("Perez et al. 1990",), is_linear=True),
    "muneer": Model(transposition.muneer, ("Muneer 1990",)),
}

CLEAR_SKY = {
    "ineichen": Model(clearsky.ineichen, ("Ineichen and Perez 2002",)),
    "hottel": Model(clearsky.hottel, ("Hottel 1976", "Liu and Jordan 1960")),
}

PV = {
    "huld": Model(pv.huld, ("Huld et al. 2011",)),
    "pvwatts": Model(pv.pvwatts, ("Dobos 2014",)),
}


class Choice(NamedTuple):
    """A model as a user chooses it."""

    key: str
    name: str
    steps: str
    model: Model


def choices() -> Iterator[Choice]:
    for resolution, models in SEPARATION.items():
        for name, model in models.items():
            yield Choice("model.separation", name, resolution, model)
    for key, models in (("transposition", TRANSPOSITION), ("clear_sky", CLEAR_SKY), ("sun", SUN)):
        for name, model in models.items():
            yield Choice(f"model.{key}", name, "any", model)
    for name, model in PV.items():
        yield Choice("pv.model", name, "any", model)
