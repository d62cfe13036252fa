"""Which product a file is, and which of its variables are the global and its components."""

import re

from gridsolar.config.settings import Input
from gridsolar.config.values import choose
from gridsolar.core.errors import InputError, listing
from gridsolar.io.containers.header import Variable, variable_named
from gridsolar.sources.header_cache import File
from gridsolar.sources.product import COMPONENTS, Product
from gridsolar.sources.products import PRODUCTS

_STANDARD_NAMES = {
    "ghi": (
        r"(integral_wrt_time_of_|integral_of_)?(surface_)?downwelling_shortwave_flux(_in_air)?"
        r"(_wrt_time)?|surface_incoming_shortwave_flux"
    ),
    "bhi": r"surface_direct_downwelling_shortwave_flux_in_air",
    "dni": r"surface_direct_along_beam_shortwave_flux_in_air",
    "dhi": r"surface_diffuse_downwelling_shortwave_flux_in_air",
}
#: For a variable that neither its name nor its standard name tells.
_LONG_NAME_OF_GHI = (
    r"global (horizontal |solar )?(ir)?radia|(solar|short ?wave)( \(solar\))? radiation downwards?|"
    r"down(ward|welling) (surface )?(short ?wave|solar) (radiation|flux|irradiance)"
)
_CLEAR_SKY_GHI = (
    r"(?i)SISC|SISCLS|ssrdc|msdwswrfcs|avg_sdswrfcs|surface_solar_radiation_downward_clear_sky|"
    r"SWGDNCLR|CLRSKY_SFC_SW_DWN|sfc_sw_down_clr_t_\w+|rsdscs|ghi_clear(_?sky)?|clear(_?sky)?_ghi|"
    r"surface_downwelling_shortwave_flux_in_air_assuming_clear_sky"
)
CLEAR_SKY = "a clear-sky flux"
_WRONG_QUANTITIES = {
    "a net flux": r"\bnet\b",
    "an up-welling flux": r"\b(up|upwelling|up welling|upwards?|outgoing)\b",
    "a long-wave flux": r"\b(longwave|long wave|thermal|lw)\b",
    "a flux at the top of the atmosphere": r"\b(toa|ntat|top of)\b",
    "a mean over the daylight only": r"\bdaylight (average|mean)\b",
    "sunshine duration": r"\bsunshine\b",
    CLEAR_SKY: r"\b(clear ?sky|clr|clrsky)\b",
}
_HELPERS = ("lat", "lon", "latitude", "longitude")


def identify(file: File, settings: Input) -> tuple[Product, dict[str, Variable]]:
    """The product, and a variable for each role that this file fills."""
    if settings.product:
        try:
            candidates = [PRODUCTS[choose(settings.product, PRODUCTS)]]
        except ValueError as error:
            raise InputError(f"input.product: {error}") from None
    else:
        candidates = [
            one for one in PRODUCTS.values() if one.recognises(file.header, file.location.name)
        ]
    layers = _layers(file)
    product = next((one for one in candidates if _by_name(one, layers)), candidates[-1])
    if product.name == "cf":
        # A product that only its attributes mark keeps its conventions when a variable is renamed.
        product = next((one for one in candidates if _is_marked(one, file)), product)
    named = {
        role: name
        for role in ("ghi", "cloud_index", *COMPONENTS)
        if (name := getattr(settings, role, None))
    }

    roles = _by_name(product, layers) or _by_name(PRODUCTS["cf"], layers)
    roles = _by_standard_name(file, layers, set(roles) | set(named)) | roles
    if not roles and not named:
        roles = _by_long_name(layers)
    for role, name in named.items():
        variable = variable_named(layers, name)
        roles.pop(role, None)
        if variable:
            _check_choice(
                file, role, variable, _by_name(product, layers) if product.name != "cf" else {}
            )
            roles = {other: one for other, one in roles.items() if one is not variable} | {
                role: variable
            }
    for role, variable in roles.items():
        if named.get(role) != variable.name:
            _check_has_no_twin(file, role, variable, layers)
    return product, {
        role: one for role, one in roles.items() if role in named or not wrong_quantity(one)
    }


def clear_sky_variable(file: File, name: str | None) -> Variable | None:
    """The one with that name, or else one that is known to hold a clear sky's GHI."""
    layers = _layers(file)
    if name:
        return variable_named(layers, name)
    found = [one for one in layers if re.fullmatch(_CLEAR_SKY_GHI, one.name)] or [
        one
        for one in layers
        if re.fullmatch(_CLEAR_SKY_GHI, one.text("standard_name")) and not _is_component(one)
    ]
    return next(iter(found), None)


def wrong_quantity(variable: Variable) -> str | None:
    """What a variable is, if it only resembles down-welling sunlight under the real sky."""
    return _wrong_quantity(variable.name, variable.long_name, variable.text("standard_name"))


def _wrong_quantity(*names: str) -> str | None:
    words = _words(" ".join(names))
    return next(
        (kind for kind, pattern in _WRONG_QUANTITIES.items() if re.search(pattern, words)), None
    )


def _words(text: str) -> str:
    return re.sub(r"[_-]", " ", text.lower())


def not_found(files: list[File], role: str, settings: Input) -> InputError:
    """It names the first file, and the variables of all."""
    file, kinds = files[0], {one.layout: one for one in files[:1000]}
    layers = list({one.name: one for part in kinds.values() for one in _layers(part)}.values())
    layers.sort(key=lambda one: not re.search("(?i)w ?h? ?/? ?m|j ?/? ?m", one.text("units")))
    held = listing(
        (
            f"{one.name} ({kind})" if (kind := wrong_quantity(one)) else one.describe()
            for one in layers
        ),
        8,
    )
    if name := getattr(settings, role):
        wanted = f"variable {name!r} (input.{role})"
    else:
        wanted = "global horizontal irradiance"
    if file.time_axis is None and not name:
        return no_time_axis(file, held)
    subject = f"{file.location}: holds"
    if len({str(one.location) for one in files[:1000]}) > 1:
        subject = f"{file.location}: it and the other files hold"
    return InputError(
        f"{subject} no {wanted}, only {held or 'variables that are on no grid'}. "
        f"Add the files that hold it, or name the variable with input.{role}."
    )


def no_time_axis(file: File, subject: str) -> InputError:
    return InputError(
        f"{file.location}: {subject or 'it'} has no time axis, and no key (input.step, "
        "input.units) can stand in for one, since a plane's sum depends on the season. Use "
        "sub-daily, daily or monthly data, twelve monthly bands, or files named for their months."
    )


def _layers(file: File) -> list[Variable]:
    helpers = {one.text("bounds") for one in file.header.variables.values()} | set(
        file.header.coordinates
    )
    return [
        one
        for one in file.header.variables.values()
        if one.shape
        and one.is_numeric
        and one.name not in {*helpers, *one.dimensions, *_HELPERS}
        and not one.name.endswith("bnds")
    ]


def _is_marked(product: Product, file: File) -> bool:
    is_derived = any("gridsolar_stamp" in one.attributes for one in file.header.variables.values())
    return product.is_marked and not is_derived


def _by_name(product: Product, layers: list[Variable]) -> dict[str, Variable]:
    roles: dict[str, Variable] = {}
    for role, patterns in product.variables.items():
        for pattern in patterns:
            for variable in layers:
                if re.fullmatch(pattern, variable.name.replace("-", "_"), re.IGNORECASE):
                    roles.setdefault(role, variable)
    return roles


def _check_has_no_twin(file: File, role: str, variable: Variable, layers: list[Variable]) -> None:
    """Names are matched in any letter case, which cannot choose between ``ghi`` and ``GHI``."""
    alike = [one.name for one in layers if one.name.lower() == variable.name.lower()]
    if len(alike) > 1:
        raise _ambiguous(file, role, alike)


def _ambiguous(file: File, role: str, names: list[str]) -> InputError:
    return InputError(
        f"{file.location}: {listing(names)} could each be {role}. Choose with input.{role}."
    )


def _by_standard_name(file: File, layers: list[Variable], settled: set[str]) -> dict[str, Variable]:
    roles = {}
    for role in set(_STANDARD_NAMES) - settled:
        found = [
            one
            for one in layers
            if re.fullmatch(_STANDARD_NAMES[role], one.text("standard_name") or one.name)
        ]
        # Some producers give the global's standard name to its components too.
        found = [
            one
            for one in found
            if not wrong_quantity(one) and not (role == "ghi" and _is_component(one))
        ]
        if len(found) > 1:
            raise _ambiguous(file, role, [one.name for one in found])
        if found:
            roles[role] = found[0]
    return roles


def _by_long_name(layers: list[Variable]) -> dict[str, Variable]:
    found = [
        one
        for one in layers
        if re.search(_LONG_NAME_OF_GHI, words := _words(one.long_name))
        and not re.search(
            "direct|diffuse|beam|visible|uv|infrared|tilt|plane|slope|deviation|error", words
        )
        and not wrong_quantity(one)
    ]
    return {"ghi": found[0]} if len(found) == 1 else {}


def _is_component(variable: Variable) -> bool:
    words = f"{variable.name} {variable.long_name}".lower()
    return ("direct" in words) != ("diffuse" in words) or variable.name.lower() in ("sid", "dni")


def _check_choice(file: File, role: str, variable: Variable, roles: dict[str, Variable]) -> None:
    kind = wrong_quantity(variable)
    # Where the long name and the standard name disagree, the key decides.
    if kind == CLEAR_SKY or (
        variable.long_name and not _wrong_quantity(variable.name, variable.long_name)
    ):
        kind = None
    kind = kind or next(
        (
            f"the product's {other}"
            for other, one in roles.items()
            if one is variable and other != role
        ),
        None,
    )
    if kind:
        raise InputError(
            f"{file.location}: {variable.describe()} is {kind}, not {role}. Name another variable "
            f"with input.{role}."
        )
