"""The kernel's open sums as shading takes them: each component apart, from values read once."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.grid import Tile
from gridsolar.core.quantities import Output
from gridsolar.core.time import Month
from gridsolar.kernel.surface import Surface
from gridsolar.pipeline.blocks import Readers, month_slots, open_readers, read_blocks
from gridsolar.pipeline.job import Job
from gridsolar.pipeline.outputs import unit_sums
from gridsolar.pipeline.substeps import margin
from gridsolar.pipeline.surfaces import HORIZONTAL
from gridsolar.sources.inputs import Inputs
from gridsolar.sources.source import Reader

_COMPONENTS = ("poa_direct", "poa_circumsolar", "poa_sky_isotropic", "poa_ground_diffuse")
_BEHIND_GLASS = ("effective_direct", "effective_sky", "effective_ground")
#: The outputs that each component is a part of: on a plane, and on the horizontal.
_PART_OF = {
    "poa_direct": (("gti", "beam"), ("ghi_terrain",)),
    "poa_circumsolar": (("gti", "sky"), ("ghi_terrain", "dhi_terrain")),
    "poa_sky_isotropic": (("gti", "sky"), ("ghi_terrain", "dhi_terrain")),
    "poa_horizon": (("gti", "sky"), ("ghi_terrain", "dhi_terrain")),
    "poa_ground_diffuse": (("gti", "ground"), ("ghi_terrain", "dhi_terrain")),
    **dict.fromkeys(_BEHIND_GLASS, (("gef",), ())),
}
_SHADED = {"dni_terrain", *(name for both in _PART_OF.values() for one in both for name in one)}


def with_components(surfaces: Mapping[str, Surface]) -> dict[str, Surface]:
    """The same surfaces, adding up their components in place of their outputs."""
    return {
        name: replace(
            surface, sums=_COMPONENTS + _BEHIND_GLASS if surface.has_losses else _COMPONENTS
        )
        for name, surface in surfaces.items()
    }


def layers_of(plane: str, component: str) -> tuple[str, ...]:
    """The variables that one of a plane's components adds to."""
    on_a_plane, on_the_horizontal = _PART_OF[component]
    if plane == HORIZONTAL:
        return on_the_horizontal
    return tuple(Output.of(name, plane).name for name in on_a_plane)


def unit_names(config: Config) -> list[str]:
    """The variables to shade. One that is made of no known component would come out as zero."""
    for output in unit_sums(config):
        if output.quantity.scope in ("plane", "terrain") and output.quantity.name not in _SHADED:
            raise NotImplementedError(f"{output.quantity.name} is not worked out under a DEM")
    return [output.name for output in unit_sums(config)]


class HeldValues:
    """A small block's month, read once for several passes."""

    def __init__(self, job: Job, inputs: Inputs, month: Month, block: Tile) -> None:
        record, self._block = inputs.record, block
        self._slots = month_slots(record, month, margin(job.config.model, record.timing.step))
        with open_readers(inputs, block) as readers:
            (whole,) = read_blocks(readers, self._slots, block, len(self._slots), 0)
        self._images = whole.images.reshape(len(readers), len(self._slots), *block.shape)
        self._readers = readers

    def readers(self, tile: Tile) -> Readers:
        """For a part of the block. What the files' readers met is reported by each part."""
        return {
            quantity: _HeldReader(reader, self._slots, images[:, *tile.within(self._block)])
            for (quantity, reader), images in zip(self._readers.items(), self._images, strict=True)
        }


class _HeldReader(Reader):
    def __init__(self, original: Reader, slots: np.ndarray, images: np.ndarray) -> None:
        self.skipped, self.counts = original.skipped, original.counts
        self._slots, self._images = slots, images

    def fill(self, slots: np.ndarray, images: np.ndarray, targets: np.ndarray) -> None:
        images[targets] = self._images[np.searchsorted(self._slots, slots)]
