"""How far a run's long-term sums may lie from the truth. docs/uncertainty.md has the evidence.

Each figure is one standard deviation, as a share of the annual sum.
"""

import json
import math
from collections.abc import Iterable
from typing import NamedTuple

from gridsolar.config.settings import Config, Plane
from gridsolar.core.errors import listing
from gridsolar.core.quantities import Output
from gridsolar.core.time import parse_step
from gridsolar.physics.models import SEPARATION, SEPARATION_FOR_WEATHER_MODELS, Resolution
from gridsolar.sources.product import COMPONENTS
from gridsolar.sources.products import WEATHER_MODELS
from gridsolar.sources.products.cf import CLIMATE_MODEL
from gridsolar.sources.timing import resolution_of

#: Of GHI.
_PRODUCTS = {
    **dict.fromkeys(("sarah", "clara", "nsrdb", "dwd", "dwd-grids"), 0.04),
    **dict.fromkeys(("cams", "lsasaf", "meteoswiss", "power", "ceres"), 0.05),
    **dict.fromkeys(("merra2", "wrf", CLIMATE_MODEL), 0.10),
}
_OTHER_PRODUCTS = 0.06
#: DNI errs, and varies between years, by so many times as much as GHI.
_DNI_FACTOR = 2.0
_TRANSPOSITION, _PV = 0.03, 0.06
_WALL_TILT = 60
_LEAST_SEPARATED = 0.02


class Errors(NamedTuple):
    """Of a derived beam, and of what follows from it."""

    dni: float
    tracker: float
    fixed: float
    wall: float


#: Rounded up from ``scripts/validate stations regions``, at places left out of the fit.
SEPARATION_ERRORS: dict[tuple[Resolution, str], Errors] = {
    ("sub-daily", "haze"): Errors(0.05, 0.02, 0.005, 0.01),
    ("daily", "haze"): Errors(0.08, 0.025, 0.01, 0.03),
    ("monthly", "haze"): Errors(0.08, 0.025, 0.01, 0.03),
    ("sub-daily", "other"): Errors(0.08, 0.025, 0.01, 0.01),
    ("sub-daily", "mixture"): Errors(0.10, 0.04, 0.02, 0.03),
    ("daily", "mixture"): Errors(0.10, 0.04, 0.02, 0.04),
    ("monthly", "haze for a weather model"): Errors(0.10, 0.04, 0.02, 0.04),
    # Any other model takes their smooth hours and days for overcast.
    ("sub-daily", "weather model"): Errors(0.25, 0.12, 0.05, 0.08),
    ("daily", "weather model"): Errors(0.20, 0.06, 0.03, 0.05),
    ("daily", "other"): Errors(0.20, 0.035, 0.01, 0.04),
    ("monthly", "other"): Errors(0.20, 0.04, 0.01, 0.04),
    ("daily", "textbook"): Errors(0.20, 0.06, 0.015, 0.06),
    ("monthly", "textbook"): Errors(0.25, 0.13, 0.06, 0.11),
}
_NO_ERRORS = Errors(0, 0, 0, 0)
#: The variation between years, over that of GHI.
_VARIABILITY = Errors(_DNI_FACTOR, tracker=1.5, fixed=1.3, wall=1.7)


def product_uncertainty(product: str | None) -> float:
    return _PRODUCTS.get(product or "", _OTHER_PRODUCTS)


def separated_share(config: Config) -> float:
    """Of the GHI: that for which the beam is derived."""
    has_beam = any(getattr(config.input, role) for role in COMPONENTS)
    if has_beam and config.input.components == "auto":
        return config.uncertainty.separated or 0.0
    return 1.0


def with_separated_share(config: Config, share: float) -> Config:
    """With what a run has found, unless that is trifling or the user has stated it."""
    if share < _LEAST_SEPARATED or config.uncertainty.separated is not None:
        return config
    config = config.model_copy(deep=True)
    config.uncertainty.separated = min(round(share, 3), 1.0)
    return config


def _separation(config: Config) -> tuple[Resolution, str] | None:
    """A key of ``SEPARATION_ERRORS``; None if the files have all of the beam."""
    if not separated_share(config):
        return None
    resolution = resolution_of(parse_step(config.input.step or "") or 0)
    if resolution != "sub-daily" and config.model.profile == "smooth":
        return resolution, "textbook"
    if config.model.separation == SEPARATION_FOR_WEATHER_MODELS:
        return resolution, "mixture"
    is_weather_model = config.uncertainty.weather_model
    if is_weather_model is None:
        is_weather_model = config.input.product in WEATHER_MODELS
    if resolution != "monthly" and is_weather_model:
        return resolution, "weather model"
    model = SEPARATION[resolution].get(config.model.separation)
    if not (model and model.knows_haze):
        return resolution, "other"
    return resolution, "haze for a weather model" if is_weather_model else "haze"


def separation_errors(config: Config) -> Errors | None:
    """In the whole sum, of which only a part may be derived."""
    if not (key := _separation(config)):
        return None
    return Errors(*(separated_share(config) * one for one in SEPARATION_ERRORS[key]))


def is_beam_too_low(config: Config) -> bool:
    """Whether a weather model's GHI is separated by a model that was made for real skies."""
    return (key := _separation(config)) is not None and key[1] == "weather model"


def beam_accuracy(config: Config) -> str | None:
    """In words, if the beam is derived."""
    if not ((key := _separation(config)) and (errors := separation_errors(config))):
        return None
    dni, tracker, fixed, _ = (f"{round(100 * one, 1):g} %" for one in errors)
    sizes = f"about {dni} for DNI, {tracker} on trackers and {fixed} on fixed planes"
    where = ""
    if (share := separated_share(config)) < 1:
        where = f" where the files lack it, which is for {100 * share:.0f} % of the light"
    if is_beam_too_low(config):
        return (
            f"derived from a weather model's {key[0]} GHI{where}. That is smoother than the real "
            f"sky's, so in a cloudy climate annual sums may be too low by {sizes}. Set "
            f"model.separation to {SEPARATION_FOR_WEATHER_MODELS}, or use the model's own beam "
            "(ERA5's fdir)"
        )
    text = f"derived from {key[0]} GHI{where}. Annual sums then have an RMS error of {sizes}"
    model = SEPARATION[key[0]].get(config.model.separation)
    if key[1] in ("other", "textbook") and not (model and model.knows_haze):
        text += ", with models that know no haze. In dust the DNI can be a third too high"
    elif key[0] != "monthly" and key[1] == "haze" and config.input.product == "cf":
        text += (
            ". That holds for satellites and measurements; for a weather or climate model, set "
            f"model.separation to {SEPARATION_FOR_WEATHER_MODELS}"
        )
    return text


def uncertainty_of(config: Config, output: Output) -> float | None:
    """That of the product and the models together; None for a sum that is given none."""
    name, settings = output.quantity.name, config.uncertainty
    product = settings.product
    if product is None:
        product = product_uncertainty(config.input.product)
    errors = separation_errors(config) or _NO_ERRORS
    if name in ("ghi", "ghi_terrain"):
        return product
    if name in ("dni", "dni_terrain"):
        product, models = _DNI_FACTOR * product, [errors.dni]
    elif name in ("gti", "gef", "pvout") and output.plane:
        kind = _kind(config.planes[output.plane])
        models = [getattr(errors, kind), _TRANSPOSITION] if kind else []
        models += [_PV] if name == "pvout" else []
    else:
        return None
    if settings.models is not None:
        models = [settings.models]
    return math.hypot(product, *models)


def _kind(plane: Plane) -> str | None:
    """A field of ``Errors``; None for a level plane."""
    if plane.mount not in ("fixed", "ground"):
        return "tracker"
    if plane.tilt == 0:
        return None
    return "wall" if isinstance(plane.tilt, float) and plane.tilt > _WALL_TILT else "fixed"


def variability_of(config: Config, output: Output) -> float:
    """Between years, where the record cannot tell; NaN unless the user does."""
    if config.uncertainty.weather is None:
        return math.nan
    factor = 1.0
    if output.quantity.name in ("dni", "dni_terrain"):
        factor = _DNI_FACTOR
    elif output.plane and (kind := _kind(config.planes[output.plane])):
        factor = getattr(_VARIABILITY, kind)
    return factor * config.uncertainty.weather


def uncertainties(config: Config, sums: Iterable[Output]) -> dict[str, float]:
    """By variable."""
    found = {output.name: uncertainty_of(config, output) for output in sums}
    return {name: round(share, 4) for name, share in found.items() if share is not None}


def describe_uncertainty(config: Config, sums: Iterable[Output]) -> str:
    shares = [f"{name} {100 * share:.1f} %" for name, share in uncertainties(config, sums).items()]
    return f"of source and models, in NAME_p90_total (1 σ): {listing(shares, 6)}"


def accuracy_attributes(config: Config, sums: Iterable[Output]) -> dict[str, str]:
    attributes = {"gridsolar_uncertainty": json.dumps(uncertainties(config, sums))}
    if accuracy := beam_accuracy(config):
        attributes["gridsolar_beam"] = accuracy
    return attributes
