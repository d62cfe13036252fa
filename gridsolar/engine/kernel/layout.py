"""Where each quantity lies in the kernel's three buffers, and the form of a stage."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from numba import types

from gridsolar.compiler import compile_callback, equation
from gridsolar.physics.sun import Angle, Vector

#: Cells in a buffer. A row's name is its offset, so that ``work[UP + cell]`` is one cell's value.
WIDTH = 256
#: A stage sees a multiple of this many cells; the spare ones hold missing data.
LANES = 32

Buffer: TypeAlias = Any
#: stage(work, plane, moment, count). It returns 0 if the rest of its phase has nothing to do.
Stage: TypeAlias = Callable[[Buffer, Buffer, Buffer, int], int]
SIGNATURE = types.int64(*[types.CPointer(types.float32)] * 3, types.int64)


def _rows(first: int, count: int) -> range:
    return range(first, first + count * WIDTH, WIDTH)


# The work buffer. What depends on place alone; longitudes include the scan delay:
PLACE = _rows(0, 6)
SIN_LATITUDE, COS_LATITUDE, SIN_LONGITUDE, COS_LONGITUDE, LONGITUDE_HOURS, ALBEDO = PLACE
# And, only where a cloudless sky is needed:
ATMOSPHERE = _rows(PLACE.stop, 7)
(
    ALTITUDE,
    EARLIER_TURBIDITY,
    TURBIDITY,
    LATER_TURBIDITY,
    CLIMATE_LEVEL,
    CLIMATE_SIZE,
    CLIMATE_RATE,
) = ATMOSPHERE
# The sample as it was read, and how it is spread over its moments:
_SAMPLE = _rows(ATMOSPHERE.stop, 11)
GIVEN_GHI, GIVEN_COMPONENT, WEIGHT, BEAM_WEIGHT, NORMAL_WEIGHT, TOP_ENERGY = _SAMPLE[:6]
CLEAR_ENERGY, SUNSET, PROFILE_CONSTANT, PROFILE_WAVE, COS_HOUR_ANGLE = _SAMPLE[6:]
# The moment: the sun vector, the hours that it stands for, and the light in W m-2:
_MOMENT = _rows(_SAMPLE.stop, 17)
EAST, NORTH, UP, HOURS, GHI, BHI, DHI, DNI = _MOMENT[:8]
CIRCUMSOLAR, ISOTROPIC, HORIZON_BAND, CLOUDY_HOURS, CLOUDY_DHI, CLOUDY_DNI = _MOMENT[8:14]
BEFORE, AFTER, DAILY_CLEARNESS = _MOMENT[14:]
# Running totals in Wh m-2. TOP is extraterrestrial, MISSING the part of it without valid input,
# SEPARATED the part of the global that had no component, and REJECTED a count of values.
TOTALS = _rows(_MOMENT.stop, 10)
TOTAL_GHI, TOTAL_DHI, TOTAL_DNI, TOTAL_TOP, TOTAL_MISSING, TOTAL_SEPARATED, TOTAL_REJECTED = TOTALS[
    :7
]
TOTAL_NAMES = ("ghi", "dhi", "dni", "top", "missing", "separated", "rejected")
#: Where every moment is a period of its own, its sun vector leaves the kernel with the totals.
TOLD_EAST, TOLD_NORTH, TOLD_UP = TOTALS[7:]
WORK_SIZE, TOTALS_START = TOTALS.stop, TOTALS.start

# A plane's buffer: its mounting, where it faces now, and its running totals.
MOUNTING = _rows(0, 6)
SIN_TILT, COS_TILT, SIN_AZIMUTH, COS_AZIMUTH, COS_MAX_ANGLE, GCR = MOUNTING
_FACING = _rows(MOUNTING.stop, 6)
NORMAL_EAST, NORMAL_NORTH, NORMAL_UP, NORMAL_SINE, SKY_PASSED, GROUND_PASSED = _FACING
PLANE_TOTALS = _rows(_FACING.stop, 7)
TOTAL_BEAM, TOTAL_CIRCUMSOLAR, TOTAL_REST, TOTAL_GROUND = PLANE_TOTALS[:4]
EFFECTIVE_DIRECT, EFFECTIVE_REST, EFFECTIVE_GROUND = PLANE_TOTALS[4:]
PLANE_TOTAL_NAMES = (
    "beam",
    "circumsolar",
    "rest",
    "ground",
    "effective_direct",
    "effective_rest",
    "effective_ground",
)
#: The only total, when the components are not wanted.
TOTAL_GTI = PLANE_TOTALS_START = PLANE_TOTALS.start
PLANE_SIZE = PLANE_TOTALS.stop

# A moment's buffer: what depends on time alone. The hour angle is that at Greenwich.
_TIMES = range(25)
(
    SIN_DECLINATION,
    COS_DECLINATION,
    SIN_START,
    COS_START,
    SIN_END,
    COS_END,
    EXTRATERRESTRIAL,
    SOLAR_CONSTANT,
    MOMENT_HOURS,
    SAMPLE_HOURS,
    GREENWICH_SOLAR_HOUR,
    DAY_OF_YEAR,
    TWILIGHT_UP,  # a missing value under a lower sun than this is no gap
    LEAST_BEAM_UP,  # a given beam counts as diffuse under a lower sun than this
    SLACK,  # W m-2 added to the limit of a day's mean
    AFTERNOON_SHARE,  # how far from noon to sunset
    DIMMING,
    MONTHS_FROM_MIDDLE,
    TRANSMITTANCE,  # this and the next two are a Dirt
    ANGULAR_LOSS,
    LOSS_CURVATURE,
    INDEX,  # of this moment in the month
    LAG,  # in moments, to the neighbours that a model looks at
    GREENWICH_DAY,  # counted from before the month, and
    GREENWICH_DAY_SHARE,  # how much of it has passed
) = _TIMES
COEFFICIENTS = _TIMES.stop  # the first of seven
MOMENT_SIZE = COEFFICIENTS + 7

# After the work buffer, for models that look at their neighbours: the global and extraterrestrial
# energy of each solar day, then one row for each moment.
SOLAR_DAYS = 38
DAY_GHI, DAY_TOP, MEMORY = range(
    WORK_SIZE, WORK_SIZE + 2 * SOLAR_DAYS * WIDTH + 1, SOLAR_DAYS * WIDTH
)


@cache
def address(stage: Stage) -> int:
    """The machine code of a stage, compiled or loaded on first use."""
    choices = [
        getattr(cell.cell_contents, "__name__", cell.cell_contents)
        for cell in stage.__closure__ or ()
    ]
    name = "_".join(map(str, (stage.__name__, *choices)))
    callback = compile_callback(stage, SIGNATURE, name)
    _alive.append(callback)
    return int(callback.address)


_alive: list[Any] = []


@equation
def latitude_at(work: Buffer, cell: int) -> Angle:
    return Angle(work[SIN_LATITUDE + cell], work[COS_LATITUDE + cell])


@equation
def sun_at(work: Buffer, cell: int) -> Vector:
    return Vector(work[EAST + cell], work[NORTH + cell], work[UP + cell])


@equation
def set_sun(work: Buffer, cell: int, sun: Vector, hours: float) -> None:
    work[EAST + cell] = sun.east
    work[NORTH + cell] = sun.north
    work[UP + cell] = sun.up
    work[HOURS + cell] = hours


@equation
def declination_of(moment: Buffer) -> Angle:
    return Angle(moment[SIN_DECLINATION], moment[COS_DECLINATION])
