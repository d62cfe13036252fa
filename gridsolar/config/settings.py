"""The tables of a configuration."""

import re
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from gridsolar.config.values import (
    Box,
    FilePath,
    Listed,
    Patterns,
    Period,
    Step,
    Units,
    number_or_files,
    number_or_raster,
    one_of,
)
from gridsolar.core.errors import suggestion
from gridsolar.physics.clearsky import CLIMATES
from gridsolar.physics.iam import DIRT
from gridsolar.physics.models import CLEAR_SKY, SEPARATION, SUN, TRANSPOSITION
from gridsolar.physics.solar_position import SOLAR_CONSTANT
from gridsolar.physics.tracking import MOUNTS

MOST_PLANES = 500
DEFAULT_ALBEDO = 0.2
_SEPARATIONS = dict.fromkeys(name for models in SEPARATION.values() for name in models)
_AIMING = ("tilt", "tilt_offset")
_TRACKING = ("max_angle", "backtrack", "gcr")
_MOUNT_KEYS = {
    "fixed": (*_AIMING, "azimuth"),
    "single_axis": ("axis_tilt", "axis_azimuth", *_TRACKING),
    "polar": _TRACKING,
    "azimuthal": _AIMING,
    "dual_axis": (),
    "ground": (),
}
_MOUNT_DEFAULTS: dict[str, dict[str, Any]] = {
    "fixed": {"azimuth": "equator"},
    "single_axis": {"axis_tilt": 0.0, "axis_azimuth": 180.0, "max_angle": 60.0, "backtrack": False},
    "polar": {"max_angle": 180.0, "backtrack": False},
}


class UnknownKeyError(ValueError):
    def __init__(self, key: str, choices: list[str]) -> None:
        super().__init__(f"is not a known key. {suggestion(key, choices)}")
        self.key = key


class ConfigTable(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for key in values:
            if key not in cls.model_fields:
                raise UnknownKeyError(str(key), list(cls.model_fields))
        return {key: value for key, value in values.items() if value is not None}


class Input(ConfigTable):
    files: Patterns = ()
    product: str | None = None
    ghi: str | None = None
    bhi: str | None = None
    dhi: str | None = None
    dni: str | None = None
    cloud_index: str | None = None
    diffuse_fraction: str | None = None
    units: Units | None = None
    stamp: Annotated[str, one_of("instant", "start", "center", "end")] | None = None
    step: Step | None = None
    utc_offset_hours: float | None = Field(default=None, ge=-24, le=24)
    scan_delay: Annotated[float | str, number_or_raster(-60, 60, "auto", "none", "seviri")] = "auto"
    crs: str | None = None
    components: Annotated[str, one_of("auto", "ignore")] = "auto"
    unreadable: Annotated[str, one_of("stop", "gap")] = "stop"
    bbox: Box | None = None
    period: Period | None = None


class Models(ConfigTable):
    separation: Annotated[str, one_of("auto", *_SEPARATIONS)] = "auto"
    separation_coefficients: tuple[float, ...] | None = Field(
        default=None, min_length=7, max_length=7
    )
    transposition: Annotated[str, one_of(*TRANSPOSITION)] = "perez"
    profile: Annotated[str, one_of("auto", "smooth")] = "auto"
    clear_sky: Annotated[str, one_of(*CLEAR_SKY)] = "ineichen"
    climate: Annotated[str, one_of("auto", *CLIMATES)] = "auto"
    sun: Annotated[str, one_of(*SUN)] = "spa"
    albedo: Annotated[float | str | tuple[str, ...], number_or_files("albedo")] = DEFAULT_ALBEDO
    solar_constant: float = Field(default=SOLAR_CONSTANT, ge=1300, le=1420)

    @model_validator(mode="after")
    def _coefficients_have_a_model(self) -> Self:
        if self.separation_coefficients and self.separation != "ruiz-arias":
            raise ValueError(
                "separation_coefficients are a0 to a6 of ruiz-arias. Choose that separation, or "
                "remove them."
            )
        return self


class Plane(ConfigTable):
    mount: Annotated[str, one_of(*MOUNTS)] = "fixed"
    tilt: Annotated[float | str | None, number_or_raster(0, 180, "latitude", "optimal")] = None
    tilt_offset: float | None = Field(default=None, ge=-90, le=90)
    azimuth: Annotated[float | str | None, number_or_raster(0, 360, "equator")] = None
    axis_tilt: float | None = Field(default=None, ge=0, le=90)
    axis_azimuth: float | None = Field(default=None, ge=0, le=360)
    max_angle: float | None = Field(default=None, ge=0, le=180)
    backtrack: bool | None = None
    gcr: float | None = Field(default=None, gt=0, le=1)

    @model_validator(mode="after")
    def _suits_its_mount(self) -> Self:
        keys = _MOUNT_KEYS[self.mount]
        for key in sorted(self.model_fields_set - {"mount", *keys}):
            raise ValueError(
                f"{key} does not apply to a {self.mount} mount, which takes "
                f"{', '.join(keys) or 'no other key'}. Remove it, or set mount."
            )
        if "tilt" in keys and self.tilt is None:
            raise ValueError('has no tilt. Give degrees, "latitude", "optimal" or a raster.')
        if self.tilt_offset is not None and self.tilt != "latitude":
            raise ValueError('tilt_offset goes with tilt = "latitude". Remove one of them.')
        if self.backtrack and self.gcr is None:
            raise ValueError(
                "backtrack needs gcr, the ground coverage ratio. Give one such as 0.4."
            )
        for key, value in _MOUNT_DEFAULTS.get(self.mount, {}).items():
            if getattr(self, key) is None:
                setattr(self, key, value)
        return self


class Losses(ConfigTable):
    dirt: Annotated[str, one_of(*DIRT)] = "low"


class Terrain(ConfigTable):
    sky_view: Annotated[float | str | None, number_or_raster(0, 1)] = None
    dem: Patterns = ()
    grid: Annotated[str, one_of("dem", "input")] = "dem"
    radius_km: float = Field(default=20.0, gt=0, le=500)
    directions: int = Field(default=72, ge=8, le=720)
    crs: str | None = None
    elevation_units: str | None = None

    @property
    def is_configured(self) -> bool:
        return bool(self.dem) or self.sky_view is not None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.dem and self.sky_view is not None:
            raise ValueError("has both dem and sky_view, and a DEM brings its own. Remove one.")
        return self


class Output(ConfigTable):
    store: FilePath | None = None
    periods: Annotated[
        tuple[Annotated[str, one_of("daily", "monthly", "annual", "longterm")], ...], Listed
    ] = Field(default=("monthly", "annual", "longterm"), min_length=1)
    components: bool = False
    clear_sky: bool = False
    spatial_cov: int = Field(default=0, ge=0, le=20)
    min_coverage: float = Field(default=0.9, ge=0, le=1)


class Cluster(ConfigTable):
    kind: Annotated[str, one_of("slurm", "pbs", "sge", "lsf", "htcondor", "oar", "moab")] = "slurm"
    jobs: int = Field(default=1, ge=1, le=10_000)
    cores: int = Field(default=4, ge=1, le=4096)
    processes: int = Field(default=1, ge=1, le=4096)
    memory: str = "4GB"
    walltime: str | None = None
    queue: str | None = None
    account: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    @field_validator("walltime", "queue", "account")
    @classmethod
    def _is_one_word(cls, value: str) -> str:
        """These go into a job script."""
        if not re.fullmatch(r"[\w.,:@/+-]+", value):
            raise ValueError(
                f"{value!r} is not one plain word. Use letters, digits and . , : @ / + -."
            )
        return value


class Config(ConfigTable):
    input: Input = Field(default_factory=Input)
    model: Models = Field(default_factory=Models)
    planes: dict[str, Plane] = Field(default_factory=dict, validate_default=True)
    losses: Losses | None = None
    terrain: Terrain = Field(default_factory=Terrain)
    output: Output = Field(default_factory=Output)
    cluster: Cluster | None = None

    @field_validator("planes")
    @classmethod
    def _named_planes(cls, planes: dict[str, Plane]) -> dict[str, Plane]:
        if len(planes) > MOST_PLANES:
            raise ValueError(f"there are more than {MOST_PLANES}. Split them over several runs.")
        for name in planes:
            if not re.fullmatch(r"\w[\w-]{0,59}", name):
                raise ValueError(
                    f"{name!r} cannot be part of a variable's name. Use up to 60 letters, digits, "
                    "- and _."
                )
            if (
                name.endswith(RESERVED_ENDINGS)
                or sum(name.lower() == other.lower() for other in planes) > 1
            ):
                raise ValueError(
                    f"{name!r} would clash with another variable's name. Rename the plane."
                )
        return planes or {"tilted": Plane(tilt="latitude", tilt_offset=-10)}

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        for name, plane in self.planes.items():
            if plane.mount == "ground" and not self.terrain.dem:
                raise ValueError(
                    f"planes.{name} lies on the ground, which needs a DEM. Set terrain.dem, or "
                    "give --dem."
                )
        if self.output.spatial_cov and "longterm" not in self.output.periods:
            raise ValueError(
                'output.spatial_cov is a long-term layer. Add "longterm" to output.periods.'
            )
        return self

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


#: The endings of the long-term layers.
RESERVED_ENDINGS = ("_std", "_p90", "_ci95", "_cov")
