"""Everything that a unit needs to know, apart from its month's files."""

from dataclasses import dataclass
from functools import cached_property

from gridsolar.config.settings import Config, Plane
from gridsolar.engine.surfaces import Surfaces
from gridsolar.store.layout import Layout

#: The name of the horizontal plane that the sums with terrain come from; no user's plane has it.
HORIZONTAL = ""


@dataclass(frozen=True, eq=False)
class Job:
    config: Config  # with all that was detected filled in
    surfaces: Surfaces
    layout: Layout
    block_length: int  # samples read at a time

    @cached_property
    def planes(self) -> dict[str, Plane]:
        return kernel_planes(self.config)

    @property
    def has_components(self) -> bool:
        return needs_components(self.config)


def kernel_planes(config: Config) -> dict[str, Plane]:
    """The planes that the kernel works."""
    planes = dict(config.planes)
    if config.terrain.sky_view is not None:
        planes[HORIZONTAL] = Plane(tilt=0)
    return planes


def needs_components(config: Config) -> bool:
    return config.output.components or config.terrain.sky_view is not None


def sum_names(config: Config) -> list[str]:
    """The irradiations of a run."""
    names = ["ghi", "dhi", "dni"]
    if config.terrain.sky_view is not None:
        names += ["ghi_terrain", "dhi_terrain", "dni_terrain"]
    kinds = ["gti", *(["beam", "sky", "ground"] if config.output.components else [])]
    return names + [f"{kind}_{plane}" for plane in config.planes for kind in kinds]
