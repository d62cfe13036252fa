"""Stages that aim each plane and add up what falls on it."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gridsolar.compiler import equation
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import (
    Buffer,
    Stage,
    sun_at,
)
from gridsolar.physics.arithmetic import (
    Values,
    maximum,
    select,
)
from gridsolar.physics.catalogue import Model
from gridsolar.physics.losses import beam_transmittance, ground_transmittance, sky_transmittance
from gridsolar.physics.mounts import Mounting
from gridsolar.physics.sun import (
    Angle,
    Vector,
    dot,
)
from gridsolar.physics.transposition import Sky, Surface, ground_reflected, open_sky_view

#: A plane tilted by less than this (a sine) is horizontal, and returns its input under any model.
_FLAT = 1e-6


@cache
def mount_stage(mount: Callable[[Vector, Mounting], Vector]) -> Stage:
    def aim(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        for cell in range(count):
            mounting = Mounting(
                Angle(plane[at.SIN_TILT + cell], plane[at.COS_TILT + cell]),
                Angle(plane[at.SIN_AZIMUTH + cell], plane[at.COS_AZIMUTH + cell]),
                plane[at.COS_MAX_ANGLE + cell],
                plane[at.GCR + cell],
            )
            normal = mount(sun_at(work, cell), mounting)
            plane[at.NORMAL_EAST + cell] = normal.east
            plane[at.NORMAL_NORTH + cell] = normal.north
            plane[at.NORMAL_UP + cell] = normal.up
            plane[at.NORMAL_SINE + cell] = np.sqrt(
                normal.east * normal.east + normal.north * normal.north
            )
        return 1

    return aim


def glaze(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
    """The shares of sky and ground light that pass a module's glass and dirt at its present
    tilt.
    """
    clean_share, loss, curvature = (
        moment[at.TRANSMITTANCE],
        moment[at.ANGULAR_LOSS],
        moment[at.LOSS_CURVATURE],
    )
    for cell in range(count):
        cosine, sine = plane[at.NORMAL_UP + cell], plane[at.NORMAL_SINE + cell]
        plane[at.SKY_PASSED + cell] = clean_share * sky_transmittance(cosine, sine, loss, curvature)
        plane[at.GROUND_PASSED + cell] = clean_share * ground_transmittance(
            cosine, sine, loss, curvature
        )
    return 1


@equation
def _sky_at(work: Buffer, cell: int, extraterrestrial: Values, solar_constant: Values) -> Sky:
    ghi, dhi, dni = work[at.GHI + cell], work[at.DHI + cell], work[at.DNI + cell]
    return Sky(ghi, dhi, dni, work[at.UP + cell], extraterrestrial, solar_constant)


@cache
def sky_stage(model: Model) -> Stage:
    """A linear model's three weights, found once for all planes by showing it two unit surfaces."""
    transpose = model.function

    def weigh_sky(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        extraterrestrial, solar_constant = moment[at.EXTRATERRESTRIAL], moment[at.SOLAR_CONSTANT]
        for cell in range(count):
            sky = _sky_at(work, cell, extraterrestrial, solar_constant)
            circumsolar, isotropic = transpose(sky, Surface(1.0, 1.0, 0.0))
            work[at.CIRCUMSOLAR + cell] = circumsolar
            work[at.ISOTROPIC + cell] = isotropic
            work[at.HORIZON_BAND + cell] = transpose(sky, Surface(0.0, -1.0, 1.0))[1]
        return 1

    return weigh_sky


@equation
def _weighted(sky: Sky, surface: Surface) -> tuple[Values, Values]:
    """Stands in for a linear model; the plane stage reads its weights instead."""
    return 0.0, 0.0


@cache
def plane_stage(model: Model, has_components: bool, has_losses: bool) -> Stage:
    is_linear = model.is_linear
    transpose = _weighted if is_linear else model.function

    def light_plane(work: Buffer, plane: Buffer, moment: Buffer, count: int) -> int:
        extraterrestrial, solar_constant = moment[at.EXTRATERRESTRIAL], moment[at.SOLAR_CONSTANT]
        clean_share, angular_loss = moment[at.TRANSMITTANCE], moment[at.ANGULAR_LOSS]
        for cell in range(count):
            normal = Vector(
                plane[at.NORMAL_EAST + cell],
                plane[at.NORMAL_NORTH + cell],
                plane[at.NORMAL_UP + cell],
            )
            surface = Surface(
                dot(sun_at(work, cell), normal), normal.up, plane[at.NORMAL_SINE + cell]
            )
            sky = _sky_at(work, cell, extraterrestrial, solar_constant)
            facing, view = maximum(surface.cos_incidence, 0.0), open_sky_view(normal.up)
            if is_linear:
                circumsolar = work[at.CIRCUMSOLAR + cell] * facing
                rest = (
                    work[at.ISOTROPIC + cell] * view
                    + work[at.HORIZON_BAND + cell] * surface.sin_tilt
                )
            else:
                circumsolar, rest = transpose(sky, surface)
            # The models know nothing of a sun below the horizon: twilight is an even sky.
            is_day = sky.cos_zenith > 0.0
            circumsolar = select(is_day, circumsolar, 0.0)
            is_modelled = is_day & ((surface.sin_tilt > _FLAT) | (normal.up < 0.0))
            rest = select(is_modelled, maximum(rest, -circumsolar), sky.dhi * view - circumsolar)
            beam = sky.dni * facing
            ground = ground_reflected(sky.ghi, work[at.ALBEDO + cell], view)

            hours = work[at.HOURS + cell]
            if has_components:
                plane[at.TOTAL_BEAM + cell] += beam * hours
                plane[at.TOTAL_CIRCUMSOLAR + cell] += circumsolar * hours
                plane[at.TOTAL_REST + cell] += rest * hours
                plane[at.TOTAL_GROUND + cell] += ground * hours
            else:
                plane[at.TOTAL_GTI + cell] += (beam + circumsolar + rest + ground) * hours
            if has_losses:
                passed = beam_transmittance(facing, angular_loss)
                plane[at.EFFECTIVE_DIRECT + cell] += (
                    (beam + circumsolar) * passed * clean_share * hours
                )
                plane[at.EFFECTIVE_REST + cell] += rest * plane[at.SKY_PASSED + cell] * hours
                plane[at.EFFECTIVE_GROUND + cell] += ground * plane[at.GROUND_PASSED + cell] * hours
        return 1

    return light_plane
