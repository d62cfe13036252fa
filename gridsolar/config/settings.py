"""The tables of a configuration."""

import math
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
    is_path,
    number_or_files,
    number_or_raster,
    number_or_variable,
    one_of,
    variable_or_raster,
)
from gridsolar.core.errors import suggestion
from gridsolar.core.quantities import STATISTICS
from gridsolar.core.secrets import without_secrets
from gridsolar.physics.clearsky import CLIMATES
from gridsolar.physics.iam import DIRT
from gridsolar.physics.models import CLEAR_SKY, PV, SEPARATION, SUN, TRANSPOSITION
from gridsolar.physics.pv import GAMMA_PDC, TECHNOLOGIES
from gridsolar.physics.solar_position import SOLAR_CONSTANT
from gridsolar.physics.tracking import MOUNTS

MOST_PLANES = 500
DEFAULT_ALBEDO = 0.2
_RESERVED_ENDINGS = tuple(f"_{statistic}" for statistic in STATISTICS if statistic != "p90_total")
_SEPARATIONS = dict.fromkeys(name for models in SEPARATION.values() for name in models)
_AIMING = ("tilt", "tilt_offset")
_TRACKING = ("max_angle", "backtrack", "gcr")
_ROWS = ("rows", "height")
DEFAULT_HEIGHT = 0.75
MOUNT_KEYS = {
    "fixed": (*_AIMING, "azimuth", "gcr", *_ROWS),
    "single_axis": ("axis_tilt", "axis_azimuth", *_TRACKING, *_ROWS),
    "polar": _TRACKING,
    "azimuthal": _AIMING,
    "dual_axis": (),
    "ground": (),
}
MOUNT_DEFAULTS: dict[str, dict[str, Any]] = {
    "fixed": {"azimuth": "equator"},
    "single_axis": {"axis_tilt": 0.0, "axis_azimuth": 180.0, "max_angle": 60.0, "backtrack": False},
    "polar": {"max_angle": 180.0, "backtrack": False},
}


def albedo_as_number(setting: Any) -> float:
    """For estimates that cannot read rasters: the default stands in for those."""
    return setting if isinstance(setting, float) else DEFAULT_ALBEDO


def _key(default: Any, description: str, **limits: Any) -> Any:
    """A key of a table. docs/configuration.md is made from the descriptions."""
    return Field(default=default, description=description, **limits)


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

    def as_json(self) -> dict[str, Any]:
        """As it is stored and shown: without the passwords and tokens in addresses."""
        return dict(_public(self.model_dump(mode="json", exclude_none=True)))


class Input(ConfigTable):
    """The irradiance. Only `files` is needed; a key that is given wins over what is detected."""

    files: Patterns = _key((), "Files, folders, globs or Zarr stores.")
    product: str | None = _key(None, "One of the [products](inputs.md#products).")
    ghi: str | None = _key(None, "The name of the variable with global horizontal irradiance.")
    bhi: str | None = _key(None, "The name of the variable with beam horizontal irradiance.")
    dhi: str | None = _key(None, "The name of the variable with diffuse horizontal irradiance.")
    dni: str | None = _key(None, "The name of the variable with direct normal irradiance.")
    cloud_index: str | None = _key(
        None, "The name of the variable with a cloud index, which Heliosat-2 turns into GHI."
    )
    diffuse_fraction: str | None = _key(
        None, "The name of the variable with DHI/GHI, as a ratio or in percent."
    )
    ghi_clear: str | None = _key(
        None,
        "For days and months: the name of the variable with the product's [clear-sky "
        "GHI](models.md#beam-from-ghi-alone), or `none` to do without.",
    )
    units: Units | None = _key(
        None,
        'The units of the irradiance, such as `"W m-2"`. An energy is the sum over one step.',
    )
    stamp: Annotated[str, one_of("instant", "start", "center", "end")] | None = _key(
        None, "Where in its interval a time stamp sits: `instant`, `start`, `center` or `end`."
    )
    step: Step | None = _key(
        None, "The time that one value covers, such as `15min`, `1h`, `1D` or `1MS` (a month)."
    )
    utc_offset_hours: float | None = _key(
        None,
        "Hours by which the stamps are ahead of UTC. Days and months are moved only if that brings "
        "their stamps to midnight.",
        ge=-24,
        le=24,
    )
    accumulation: Annotated[str, one_of("none", "total", "mean")] | None = _key(
        None,
        "Whether a value is a running `total` or `mean` since the last restart; `none` if it "
        "stands alone.",
    )
    restart_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] | None = _key(
        None,
        "The hours, in UTC, at which an accumulation restarts, such as `[0, 12]`; `[]` if it "
        "runs on through the whole record.",
    )
    scan_delay: Annotated[float | str, number_or_raster(-60, 60, "auto", "none", "seviri")] = _key(
        "auto",
        "How long after its stamp the satellite sees a cell: `auto`, `none`, `seviri`, a number of "
        "minutes, or the path of CM SAF's auxiliary file.",
    )
    crs: str | None = _key(None, "For a projected grid that declares none, such as `EPSG:3035`.")
    components: Annotated[str, one_of("auto", "ignore")] = _key(
        "auto", "`auto` uses the files' own beam or diffuse; `ignore` separates GHI all the same."
    )
    checks: Annotated[str, one_of("strict", "warn")] = _key(
        "strict",
        "With `strict`, values that [the sun contradicts](checks.md) are gaps, and a record that "
        "is wrong throughout is refused. `warn` keeps the values, and reports them.",
    )
    unreadable: Annotated[str, one_of("stop", "gap")] = _key(
        "stop", "Whether a damaged irradiance file should `stop` the run, or count as a `gap`."
    )
    bbox: Box | None = _key(
        None, "The area to map, as `[west, south, east, north]` in degrees. It may cross 180°."
    )
    region: FilePath | None = _key(
        None,
        "Polygons, such as `states.gpkg:Navarra`. Cells that they do not touch are NaN, and are "
        "not worked. See [Regions](maps.md#regions).",
    )
    period: Period | None = _key(
        None, 'The first and the last day to use, such as `["2011-01-01", "2020-12-31"]`.'
    )

    @property
    def utc_offset_seconds(self) -> int:
        return round((self.utc_offset_hours or 0) * 3600)


class Models(ConfigTable):
    """How the irradiance is taken to the planes. [Models](models.md) says what to choose."""

    separation: Annotated[str, one_of("auto", *_SEPARATIONS)] = _key(
        "auto", "The model that splits GHI into beam and diffuse. It must suit the time step."
    )
    separation_coefficients: tuple[float, ...] | None = _key(
        None, "Your own a0 to a6 for `ruiz-arias`.", min_length=7, max_length=7
    )
    transposition: Annotated[str, one_of(*TRANSPOSITION)] = _key(
        "perez", "The model of the sky's diffuse light on a tilted plane."
    )
    profile: Annotated[str, one_of("auto", "smooth")] = _key(
        "auto",
        "How daily and monthly input is spread over the day. `auto` mixes sunny and cloudy skies; "
        "`smooth` uses one mean diurnal profile, as textbooks do.",
    )
    clear_sky: Annotated[str, one_of(*CLEAR_SKY)] = _key(
        "ineichen", "The model for `output.clear_sky` and a cloud index: `ineichen` or `hottel`."
    )
    climate: Annotated[str, one_of("auto", *CLIMATES)] = _key(
        "auto",
        "For `hottel`: `tropical`, `midlatitude-summer`, `subarctic-summer` or "
        "`midlatitude-winter`. `auto` goes by latitude and month.",
    )
    sun: Annotated[str, one_of(*SUN)] = _key(
        "spa", "The solar position algorithm: `spa`, or the textbook's `cooper`."
    )
    albedo: Annotated[float | str | list[str], number_or_files("albedo")] = _key(
        DEFAULT_ALBEDO,
        "The ground's albedo, from 0 to 1: a number, a raster of one or twelve bands, or "
        "[dated files](inputs.md#albedo) on any grid and time step.",
    )
    regional_albedo: float | None = _key(
        None,
        "The albedo for miles around, if `albedo` is only that under the modules. Above 0.2 it "
        "[lowers a beam](models.md#beam-from-ghi-alone) that is derived from GHI.",
        ge=0,
        le=1,
    )
    solar_constant: float = _key(SOLAR_CONSTANT, "The solar constant in W/m².", ge=1300, le=1420)

    @model_validator(mode="after")
    def _coefficients_have_a_model(self) -> Self:
        if self.separation_coefficients and self.separation != "ruiz-arias":
            raise ValueError(
                "separation_coefficients are a0 to a6 of ruiz-arias. Choose that separation, or "
                "remove them."
            )
        return self


class Plane(ConfigTable):
    """One table for each plane. It adds `gti_NAME`, the irradiation on it in kWh/m²."""

    mount: Annotated[str, one_of(*MOUNTS)] = _key("fixed", "One of the [mounts](#mounts).")
    tilt: Annotated[float | str | None, number_or_raster(0, 180, "latitude", "optimal")] = _key(
        None, 'Degrees from the horizontal, `"latitude"`, `"optimal"` or a raster of degrees.'
    )
    tilt_offset: float | None = _key(None, 'Degrees added to `tilt = "latitude"`.', ge=-90, le=90)
    azimuth: Annotated[float | str | None, number_or_raster(0, 360, "equator")] = _key(
        None, 'Where the plane faces: degrees, `"equator"` or a raster of degrees.'
    )
    axis_tilt: float | None = _key(None, "The tilt of a tracker's axis, in degrees.", ge=0, le=90)
    axis_azimuth: float | None = _key(
        None, "Where a tracker's axis points downhill, in degrees.", ge=0, le=360
    )
    max_angle: float | None = _key(
        None, "How far a tracker may turn each way, in degrees.", ge=0, le=180
    )
    backtrack: bool | None = _key(
        None, "Whether a tracker turns back so as not to shade the next row. It needs `gcr`."
    )
    gcr: float | None = _key(
        None, "The ground coverage ratio: a row's width over the distance between rows.", gt=0, le=1
    )
    rows: bool | None = _key(
        None,
        "Whether it stands in long parallel [rows](yield.md#rows) that shade each other. It needs "
        "`gcr`, and adds `rear_NAME`.",
    )
    height: float | None = _key(
        None,
        f"With rows: the height of a row's centre in widths of a row; by default {DEFAULT_HEIGHT}.",
        gt=0,
        le=20,
    )

    @model_validator(mode="after")
    def _suits_its_mount(self) -> Self:
        keys = MOUNT_KEYS[self.mount]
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
        for key, value in MOUNT_DEFAULTS.get(self.mount, {}).items():
            if getattr(self, key) is None:
                setattr(self, key, value)
        self._check_rows()
        return self

    @property
    def tilts(self) -> tuple[float, float]:
        """The lowest and the highest that it may have; for a tracker, about its axis."""
        if self.mount != "fixed":
            return 0.0, self.max_angle or 0.0
        return (self.tilt, self.tilt) if isinstance(self.tilt, float) else (0.0, 90.0)

    def _check_rows(self) -> None:
        if not self.rows:
            if self.height is not None or (self.gcr is not None and self.mount == "fixed"):
                key = "gcr" if self.height is None else "height"
                raise ValueError(
                    f"{key} does not apply without rows. Remove it, or set rows = true."
                )
            self.rows = None  # as in the stores from before there was such a key
            return
        if self.gcr is None:
            raise ValueError("rows needs gcr, the ground coverage ratio. Give one such as 0.4.")
        if self.tilts[1] > 90:
            raise ValueError("rows cannot turn beyond the vertical. Give 90° or less.")
        self.height = self.height or DEFAULT_HEIGHT
        if self.height < (lowest := math.sin(math.radians(self.tilts[1])) / 2) - 1e-9:
            raise ValueError(
                f"at a height of {self.height:g} widths, the row's edge is in the ground. Give "
                f"{math.ceil(100 * lowest) / 100:g} or more."
            )


class Losses(ConfigTable):
    """If present, it adds `gef_NAME`: irradiation after IAM and soiling, in kWh/m²."""

    dirt: Annotated[str, one_of(*DIRT)] = _key(
        "low",
        "`clean`, `low`, `medium` or `high`: a soiling loss of 0, 2, 3 or 8 % at normal incidence.",
    )


class Weather(ConfigTable):
    """The [temperature and wind](yield.md#weather) for `[pv]`. They are detected if they can be."""

    files: Patterns = _key((), "Of any product, grid and time step. By default, `input.files`.")
    temp_air: Annotated[float | str | None, number_or_variable("temp_air")] = _key(
        None, "The air's temperature: a variable, a number in °C, or a raster of 1 or 12 bands."
    )
    temp_min: Annotated[str, variable_or_raster()] | None = _key(
        None, "Each day's lowest temperature: a variable, or rasters as for `temp_air`."
    )
    temp_max: Annotated[str, variable_or_raster()] | None = _key(
        None, "Each day's highest temperature, likewise."
    )
    temp_range: float | None = _key(
        None,
        "Kelvin between a day's lowest and highest temperature, for means of days or longer that "
        "come without them; by default 10.",
        ge=0,
        le=40,
    )
    temp_units: Annotated[str, one_of("degC", "K", "degF")] | None = _key(
        None, "`degC`, `K` or `degF`, where the files do not say."
    )
    wind_speed: Annotated[float | str | None, number_or_variable("wind_speed")] = _key(
        None,
        'The wind at 10 m: a variable, two such as `"u10,v10"`, a number in m/s, or a raster.',
    )
    wind_units: str | None = _key(None, "Such as `m s-1` or `knot`, where the files do not say.")
    elevation: Annotated[float | str | None, number_or_raster(-500, 9000)] = _key(
        None,
        "Under a DEM, the height for which the temperature holds: metres, or a raster of metres or "
        "of geopotential with its units, such as `z.nc:z`. By default, the DEM's mean in each "
        "cell of the weather.",
    )
    utc_offset_hours: float | None = _key(
        None, "Hours by which the weather's stamps are ahead of UTC.", ge=-24, le=24
    )


class Pv(ConfigTable):
    """If present, it adds `pvout_NAME`: the [yield](yield.md) of each plane, in kWh/kWp."""

    model: Annotated[str, one_of(*PV)] = _key("huld", "`huld`, as in PVGIS, or `pvwatts`.")
    technology: Annotated[str, one_of(*TECHNOLOGIES)] = _key(
        "csi", "`csi` (PVGIS 5), `csi-modern` (PVGIS 6), `cis` or `cdte`."
    )
    gamma_pdc: float | None = _key(
        None,
        f"For `pvwatts`: the change of power per kelvin; by default {GAMMA_PDC}.",
        ge=-0.01,
        le=0,
    )
    mounting: Annotated[str, one_of("rack", "roof")] = _key(
        "rack", "`rack`, or `roof` for modules with no air behind them, which run hotter."
    )
    system_loss: float = _key(
        0.14, "The share that inverter, cables, mismatch and the rest take.", ge=0, lt=1
    )
    dc_ac_ratio: float | None = _key(
        None,
        "The modules' rated power over the inverter's. Without it nothing is clipped.",
        ge=0.5,
        le=5,
    )
    bifaciality: float = _key(
        0.0, "For planes with rows: the rear's efficiency over the front's.", ge=0, le=1
    )

    @model_validator(mode="after")
    def _gamma_has_a_model(self) -> Self:
        if self.model == "pvwatts" and self.gamma_pdc is None:
            self.gamma_pdc = GAMMA_PDC
        if self.model != "pvwatts" and self.gamma_pdc is not None:
            raise ValueError("gamma_pdc is for pvwatts. Choose that model, or remove it.")
        return self


class Terrain(ConfigTable):
    """Shade by [terrain](terrain.md). Give `dem` or `sky_view`, not both."""

    sky_view: Annotated[float | str | None, number_or_raster(0, 1)] = _key(
        None, "The sky-view factor of a horizontal receiver, from 0 to 1: a number or a raster."
    )
    dem: Patterns = _key((), "An elevation model, its tiles, or a store from `gridsolar terrain`.")
    grid: Annotated[str, one_of("dem", "input")] = _key(
        "dem", "`dem` gives maps on the DEM's grid, and `input` the mean over each input cell."
    )
    radius_km: float = _key(20.0, "How far to look for the horizon, in km.", gt=0, le=500)
    directions: int = _key(72, "In how many directions to look.", ge=8, le=720)
    crs: str | None = _key(None, "For a DEM that declares none, such as `EPSG:32632`.")
    elevation_units: str | None = _key(
        None, "The units of the heights, such as `ft`. By default the DEM's own, or metres."
    )
    sea_level: float | None = _key(
        None,
        "For a DEM with a sea floor: ground below this many metres is level water.",
        ge=-500,
        le=9000,
    )

    @property
    def is_configured(self) -> bool:
        return bool(self.dem) or self.sky_view is not None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.dem and self.sky_view is not None:
            raise ValueError("has both dem and sky_view, and a DEM brings its own. Remove one.")
        return self


class OutputSettings(ConfigTable):
    """What to write to [the store](store.md)."""

    store: FilePath | None = _key(None, "The path of the Zarr store; `-o` does the same.")
    periods: Annotated[
        tuple[Annotated[str, one_of("daily", "monthly", "annual", "longterm")], ...], Listed
    ] = _key(
        ("monthly", "annual", "longterm"),
        "Which sums to write. `daily` is written if listed, or if the input has no whole month.",
        min_length=1,
    )
    components: bool = _key(False, "Adds `beam_NAME`, `sky_NAME` and `ground_NAME`, in kWh/m².")
    clear_sky: bool = _key(
        False, "Adds clear-sky sums in kWh/m², and the clearness and clear-sky indices."
    )
    sun_hours: bool = _key(
        False, "Adds `sun_hours`: hours with the sun above the horizon, whatever the weather."
    )
    spatial_cov: int = _key(
        0,
        "Adds the long-term spatial coefficient of variation, over this many cells each way.",
        ge=0,
        le=20,
    )
    min_coverage: float = _key(
        0.9,
        "A day or month with less [coverage](store.md#gaps-and-coverage) than this share is NaN.",
        ge=0,
        le=1,
    )


class Uncertainty(ConfigTable):
    """For [`X_p90_total`](uncertainty.md). The first three are standard deviations: 0.04 is 4 %."""

    product: float | None = _key(
        None, "Of the product's long-term GHI. By default it goes by the product.", ge=0, le=0.4
    )
    models: float | None = _key(
        None,
        "Of all the models from GHI to DNI, a plane or its yield. By default each sum has its own.",
        ge=0,
        le=0.4,
    )
    weather: float | None = _key(
        None,
        "Of one year's GHI about the mean, where the record has no two years to tell.",
        ge=0,
        le=0.4,
    )
    separated: float | None = _key(
        None,
        "The share of GHI, from 0 to 1, whose beam is derived because the files' own has gaps. By "
        "default a run finds it, and records it from 2 % up.",
        ge=0,
        le=1,
    )
    weather_model: bool | None = _key(
        None,
        "Whether the GHI is a weather or climate model's, from which a derived beam is less "
        "certain. By default it goes by what the files say of their origin.",
    )


class Cluster(ConfigTable):
    """When present, dask workers are started through a [batch system](batch.md#dask)."""

    kind: Annotated[str, one_of("slurm", "pbs", "sge", "lsf", "htcondor", "oar", "moab")] = _key(
        "slurm", "`slurm`, `pbs`, `sge`, `lsf`, `htcondor`, `oar` or `moab`."
    )
    jobs: int = _key(1, "How many batch jobs to keep running.", ge=1, le=10_000)
    cores: int = _key(4, "The cores of each job.", ge=1, le=4096)
    processes: int = _key(1, "The worker processes that share a job's cores.", ge=1, le=4096)
    memory: str = _key("4GB", "The memory of each job.")
    walltime: str | None = _key(None, "Each job's time limit, as the batch system spells it.")
    queue: str | None = _key(None, "The queue or partition.")
    account: str | None = _key(None, "The account to charge.")
    options: dict[str, Any] = _key({}, "Any other keywords for dask-jobqueue's cluster class.")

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
    weather: Weather | None = None
    pv: Pv | None = None
    terrain: Terrain = Field(default_factory=Terrain)
    output: OutputSettings = Field(default_factory=OutputSettings)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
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
                name.endswith(_RESERVED_ENDINGS)
                or any(name == f"{other}_p90_total" for other in planes)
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
            if plane.rows and self.terrain.dem and (is_path(plane.tilt) or is_path(plane.azimuth)):
                raise ValueError(
                    f"planes.{name}: under a DEM, rows cannot take their angles from a raster. "
                    "Give numbers."
                )
        if self.weather and not self.pv:
            raise ValueError("weather serves only the yield. Add [pv], or remove [weather].")
        if self.pv and self.pv.bifaciality and not any(one.rows for one in self.planes.values()):
            raise ValueError(
                "pv.bifaciality needs a plane with a rear side. Give one rows = true and gcr."
            )
        if self.output.spatial_cov and "longterm" not in self.output.periods:
            raise ValueError(
                'output.spatial_cov is a long-term layer. Add "longterm" to output.periods.'
            )
        return self


def _public(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _public(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(_public, value))
    return without_secrets(value) if isinstance(value, str) else value
