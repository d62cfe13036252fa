"""Irradiance under a cloudless sky, in W m-2."""

from gridsolar.compiler import equation
from gridsolar.physics.arithmetic import PI, Values, cos, exp, maximum, select
from gridsolar.physics.sun import air_mass


@equation
def _season(day_of_year: Values, rising_day: Values) -> Values:
    """sin 2π(n − n₀)/365."""
    turns = (day_of_year - rising_day) / 365.0 - 0.25
    return cos(
        2.0 * PI * select(turns < -0.5, turns + 1.0, select(turns > 0.5, turns - 1.0, turns))
    )


@equation
def threlkeld_jordan(cos_zenith: Values, day_of_year: Values) -> Values:
    """The GHI that goes with Engerer2's coefficients. Its constants rest on Bright's code alone."""
    season, up = _season(day_of_year, 100.0), maximum(cos_zenith, 1e-3)
    dni = (1160.0 + 75.0 * _season(day_of_year, 275.0)) * exp(-(0.174 + 0.035 * season) / up)
    return dni * (up + 0.095 + 0.04 * season)


@equation
def linke_dni(cos_zenith: Values, extraterrestrial: Values, turbidity: Values) -> Values:
    """E_n exp[−T_L m/(9.4 + 0.9 m)] (Kasten 1980)."""
    mass = air_mass(cos_zenith)
    return extraterrestrial * exp(-turbidity * mass / (9.4 + 0.9 * mass))
