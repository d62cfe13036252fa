"""Surfaces that differ from one DEM cell to the next, such as the ground itself.

The kernel runs once more, on the DEM's cells, with the mean sky of each group as a sample.
"""

import numpy as np

from gridsolar.kernel.call import Kernel, Substeps
from gridsolar.kernel.choose_stages import program_for
from gridsolar.kernel.program import Row
from gridsolar.kernel.recipe import Recipe
from gridsolar.kernel.shaded_chains import sky_inputs, sky_sum_names
from gridsolar.kernel.surface import MOUNTING_ROWS, Surface
from gridsolar.pipeline.shading.batch import Batch, Key
from gridsolar.pipeline.surfaces import HORIZONTAL


def on_dem_surfaces(
    batch: Batch, surfaces: dict[str, Surface], transposition: str
) -> dict[Key, np.ndarray]:
    """[bin, cell] for each of their outputs."""
    has_weather = any(surface.pv_model for surface in surfaces.values())
    rows, by_group = sky_inputs(transposition, has_weather), batch.by_group
    recipe = Recipe(
        "groups",
        cell_inputs=("level_sky_seen",),
        sample_inputs=(*rows, "sun_hidden"),
        transposition=transposition,
        surfaces=tuple(surfaces.values()),
    )
    inputs = {Row("level_sky_seen"): 1 - batch.hidden_skies[HORIZONTAL]}
    mountings = batch.cells.mountings.reshape(len(surfaces), len(MOUNTING_ROWS), -1)
    for index, plane in enumerate(surfaces):
        inputs[Row("sky_seen", index)] = 1 - batch.hidden_skies[plane]
        for row, values in zip(MOUNTING_ROWS, mountings[index], strict=True):
            inputs[Row(row, index)] = values

    groups = np.union1d(by_group.lit, [0])  # The kernel needs a sample, even in polar night.
    schedule = Substeps(np.arange(len(groups) + 1), by_group.groups.table[groups], groups)
    bins = by_group.groups.bins[groups]
    kernel = Kernel(program_for(recipe), inputs, schedule, bins, batch.bin_count, is_one_block=True)
    images = np.empty((len(rows) + 1, len(groups), mountings.shape[2]), np.float32)
    batch.shade.shares.take(groups, axis=0, out=images[-1], mode="clip")
    for names in sky_sum_names(transposition, has_weather).values():
        channels = by_group.channels([(None, name) for name in names])
        batch.blend.values(by_group.values, groups, channels, images[:-1])
        kernel.run(images, range(len(groups)))

    found: dict[Key, np.ndarray] = {}
    for index, (plane, surface) in enumerate(surfaces.items()):
        is_known = np.isfinite(mountings[index]).all(axis=0)
        for name in surface.sums:
            found[plane, name] = np.where(is_known, kernel.sums[Row(name, index)], np.nan)
    return found
