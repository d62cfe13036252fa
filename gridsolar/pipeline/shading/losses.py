"""What terrain takes from the surfaces that the kernel worked in the input's cells.

The equation is that of ``kernel.stages.shading.loss_terms``, and a and b are its symbols.
"""

import numpy as np

from gridsolar.kernel.shaded_chains import term_name
from gridsolar.kernel.surface import Surface, mounting_of
from gridsolar.physics.solar_position import Angle, cos_sunset, sun_vector
from gridsolar.physics.tracking import MOUNTS
from gridsolar.pipeline.shading.batch import Batch, Key
from gridsolar.pipeline.surfaces import HORIZONTAL
from gridsolar.terrain.shade import HORIZON_UNIT, Shade
from gridsolar.terrain.sky_view import hidden_sky, hidden_sky_in_rows

#: The sum, for each bin, of what level ground gets from the sun.
LEVEL_SUN: Key = (None, "ghi_from_sun")
#: In a slot in whose middle the sun is down, a tracker stands as for a sun this high: cos z.
_RISEN = 0.02


def subtract_losses(
    sums: dict[Key, np.ndarray],
    batch: Batch,
    surfaces: dict[str, Surface],
    tracker_mountings: dict[str, np.ndarray],
) -> None:
    """``sums`` holds the blended outputs and terms, [bin, cell]; the mountings are the unit's."""
    outputs = [(plane, name) for plane, surface in surfaces.items() for name in surface.sums]
    keys: list[Key] = [(plane, term_name(surfaces[plane], name, "sun")) for plane, name in outputs]
    # The light's slope through a slot can overshoot where it sets in abruptly.
    of_sun = dict(zip(outputs, np.maximum(batch.products(batch.shade, keys), 0), strict=True))
    sunlit = 1 - of_sun[HORIZONTAL, "ghi_terrain"] / np.maximum(sums[LEVEL_SUN], 1e-9)
    b = batch.hidden_skies[HORIZONTAL]
    for plane, surface in surfaces.items():
        if surface.is_tracking:
            a = _hidden_sky_of_tracker(batch, surface, tracker_mountings[plane])
            times_a = _tracker_terms(batch, plane, surface, a)
        else:
            a = batch.hidden_skies[plane]
            factors = {"sky": a, "both_skies": a, "sunlit_sky": a * sunlit}
            times_a = {
                (name, term): factor * sums[plane, term_name(surface, name, term)]
                for name in surface.sums
                for term, factor in factors.items()
            }
        for name in surface.sums:
            level_sky = sums[plane, term_name(surface, name, "level_sky")]
            loss = of_sun[plane, name] + times_a[name, "sky"] + times_a[name, "sunlit_sky"]
            sums[plane, name] -= loss + b * (level_sky + times_a[name, "both_skies"])


def _tracker_terms(
    batch: Batch, plane: str, surface: Surface, a: np.ndarray
) -> dict[tuple[str, str], np.ndarray]:
    """By output and term: those that go with a, which for a tracker is [group, cell]."""
    is_any = np.ones_like(batch.shade.is_any)
    found: dict[tuple[str, str], np.ndarray] = {}
    for terms, factor in (
        (("sky", "both_skies"), a),
        (("sunlit_sky",), a * (1 - batch.shade.shares)),
    ):
        names = [(name, term) for name in surface.sums for term in terms]
        keys: list[Key] = [(plane, term_name(surface, *one)) for one in names]
        found |= dict(zip(names, batch.products(Shade(factor, is_any), keys), strict=True))
    return found


def _hidden_sky_of_tracker(batch: Batch, surface: Surface, mountings: np.ndarray) -> np.ndarray:
    """[group, cell]. It is found for each slot, as the tracker stands in mid-month."""
    paths, horizons = batch.by_group.groups.paths, batch.horizons
    spans, slots = len(paths.declination), np.unique(batch.by_group.lit % paths.slots)
    latitude, declination = Angle.of(horizons.latitude), Angle.of(paths.declination[spans // 2, 0])
    share_of_day = ((slots[:, None] + 0.5) / paths.slots).astype(np.float32)
    if paths.is_sunrise_to_sunset:
        hour_angle = np.arccos(cos_sunset(latitude, declination)) * (2 * share_of_day - 1)
    else:
        hour_angle = paths.greenwich_hour_angle[spans // 2, 0] + horizons.longitude
        hour_angle = hour_angle + 2 * np.pi * share_of_day
    sun = sun_vector(latitude, declination, Angle.of(hour_angle))
    sun = sun._replace(up=np.maximum(sun.up, _RISEN))
    normal = MOUNTS[surface.mount](sun, mounting_of(mountings[:, batch.anchors]))
    normals = np.array(np.broadcast_arrays(*normal, sun.up)[:3], np.float32)
    normals = np.repeat(normals, np.diff(horizons.starts), axis=2)

    a = np.zeros((spans, paths.slots, normals.shape[2]), np.float32)
    if surface.rows:
        a[:, slots] = hidden_sky_in_rows(horizons.angles * HORIZON_UNIT, normals, surface.rows.gcr)
    else:
        a[:, slots] = hidden_sky(horizons.angles * HORIZON_UNIT, normals)
    return a.reshape(spans * paths.slots, -1)
