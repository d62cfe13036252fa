"""Everything that a unit needs to know, apart from its month's files; and what it makes."""

from dataclasses import dataclass
from functools import cached_property

from gridsolar.config.settings import Config, Plane
from gridsolar.engine.shaded.site import Site
from gridsolar.engine.surfaces import Surfaces, is_raster
from gridsolar.physics.optimum import TILTS
from gridsolar.store.layout import Layout

#: The name of the horizontal plane that the sums with terrain come from; no user's plane has it.
HORIZONTAL = ""
#: The key of the one unit that makes a tile's long-term maps from all years at once.
LONGTERM = "longterm"
CLEAR_SUMS = ("ghi_clear", "dhi_clear", "dni_clear", "ghi_extraterrestrial")
#: Each index is ``ghi`` over this sum.
INDICES = {"clearness_index": "ghi_extraterrestrial", "clear_sky_index": "ghi_clear"}


@dataclass(frozen=True, eq=False)
class Job:
    config: Config  # with all that was detected filled in
    surfaces: Surfaces
    layout: Layout
    calendar: str
    block_length: int  # samples read at a time
    site: Site | None = None
    ground_shape: tuple[int, int] = (0, 0)  # DEM cells worked at a time

    @cached_property
    def planes(self) -> dict[str, Plane]:
        """The planes that the kernel works."""
        return {
            name: plane
            for name, plane in worked_planes(self.config).items()
            if name not in self.cell_planes
        }

    @cached_property
    def cell_planes(self) -> dict[str, Plane]:
        """The planes that differ from one DEM cell to the next."""
        return {
            name: plane
            for name, plane in worked_planes(self.config).items()
            if self.site
            and (
                plane.mount == "ground"
                or (plane.mount == "fixed" and (is_raster(plane.tilt) or is_raster(plane.azimuth)))
            )
        }


def worked_planes(config: Config) -> dict[str, Plane]:
    """An optimal plane is worked at a set of tilts, between which its sums are interpolated."""
    planes = {HORIZONTAL: Plane(tilt=0)} if config.terrain.is_configured else {}
    for name, plane in config.planes.items():
        if plane.tilt == "optimal":
            planes |= {
                at_node(name, node): plane.model_copy(update={"tilt": tilt})
                for node, tilt in enumerate(TILTS)
            }
        else:
            planes[name] = plane
    return planes


def at_node(name: str, node: int) -> str:
    return f"{name}@{node}"


def optimal_planes(config: Config) -> list[str]:
    return [name for name, plane in config.planes.items() if plane.tilt == "optimal"]


def needs_components(config: Config) -> bool:
    return config.output.components or config.terrain.is_configured or config.losses is not None


def plane_kinds(config: Config) -> list[str]:
    return [
        "gti",
        *(["gef"] if config.losses else []),
        *(["beam", "sky", "ground"] if config.output.components else []),
    ]


def sum_names(config: Config) -> list[str]:
    """The irradiations of a result."""
    return _names(config, list(config.planes))


def unit_names(config: Config) -> list[str]:
    """The irradiations that units write."""
    return _names(config, [name for name in worked_planes(config) if name != HORIZONTAL])


def _names(config: Config, planes: list[str]) -> list[str]:
    names = ["ghi", "dhi", "dni", *(CLEAR_SUMS if config.output.clear_sky else ())]
    if config.terrain.is_configured:
        names += ["ghi_terrain", "dhi_terrain", "dni_terrain"]
    return names + [f"{kind}_{plane}" for plane in planes for kind in plane_kinds(config)]


def layers_of(plane: str, total: str) -> tuple[str, ...]:
    """The variables that one of a plane's totals adds to."""
    if total.startswith("effective"):
        return () if plane == HORIZONTAL else (f"gef_{plane}",)
    if plane == HORIZONTAL:
        return ("ghi_terrain",) if total == "beam" else ("ghi_terrain", "dhi_terrain")
    component = {"gti": None, "circumsolar": "sky", "rest": "sky", "band": "sky"}.get(total, total)
    return (f"gti_{plane}", *([f"{component}_{plane}"] if component else []))
