"""Plane-of-array (POA) irradiance: its components, and their sum. All values are W m-2."""

from gridsolar.core.fastmath import Values, maximum, select
from gridsolar.physics.solar_position import Vector, dot


def aoi_projection(sun: Vector, normal: Vector) -> Values:
    """cos θ, the cosine of the angle of incidence (AOI); negative with the sun behind the plane."""
    return dot(sun, normal)


def beam_component(dni: Values, cos_aoi: Values) -> Values:
    """DNI max(0, cos θ)."""
    return dni * maximum(cos_aoi, 0.0)


def ground_diffuse(ghi: Values, albedo: Values, sky_view: Values) -> Values:
    """ρ G (1 − V): all that the plane sees apart from sky reflects the GHI evenly."""
    return albedo * ghi * (1.0 - sky_view)


def ghi_under_horizon(
    ghi: Values, ghi_from_sun: Values, sun_seen: Values, sky_seen: Values
) -> Values:
    """W m-2 on level ground that sees those shares of the sun and of the sky."""
    return sun_seen * ghi_from_sun + sky_seen * (ghi - ghi_from_sun)


def bounded_sky_diffuse(
    circumsolar: Values, isotropic: Values, dhi: Values, sky_view: Values, is_modelled: Values
) -> Values:
    """The isotropic part, such that with the circumsolar the sky's diffuse is never negative.

    Where ``is_modelled`` is false, the two together are those of an isotropic sky.
    """
    return select(is_modelled, maximum(isotropic, -circumsolar), dhi * sky_view - circumsolar)


def add_components(
    direct: Values, circumsolar: Values, isotropic: Values, ground: Values
) -> Values:
    """The global irradiance on a plane: pvlib's ``poa_global``."""
    return direct + circumsolar + isotropic + ground
