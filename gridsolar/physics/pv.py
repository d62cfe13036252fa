"""The power of a PV system, in kW for each kWp.

Symbols: G′ is the effective irradiance over 1000 W m-2, and T′ the module's temperature less 25 °C.
"""

from typing import NamedTuple

from gridsolar.core.fastmath import Values, clip, log, maximum


class Coefficients(NamedTuple):
    """Huld's. PVWatts has only k3, which is its γ."""

    k1: Values
    k2: Values
    k3: Values
    k4: Values
    k5: Values
    k6: Values


#: Those of PVGIS 5; for csi-modern, of PVGIS 6.
TECHNOLOGIES = {
    "csi": Coefficients(-0.017237, -0.040465, -0.004702, 0.000149, 0.000170, 0.000005),
    "csi-modern": Coefficients(-0.006756, -0.016444, -0.003015, -0.000045, -0.000043, 0.0),
    "cis": Coefficients(-0.005554, -0.038724, -0.003723, -0.000905, -0.001256, 0.000001),
    "cdte": Coefficients(-0.046689, -0.072844, -0.002262, 0.000276, 0.000159, -0.000006),
}
#: Per K: PVWatts 8's standard module.
GAMMA_PDC = -0.0037


def huld(effective_irradiance: Values, temp_module: Values, k: Coefficients) -> Values:
    """The DC power by PVGIS's model.

    P = G′ [1 + k1 ln G′ + k2 ln² G′ + T′ (k3 + k4 ln G′ + k5 ln² G′) + k6 T′²]
    """
    G, T = 0.001 * effective_irradiance, temp_module - 25.0
    ln = log(maximum(G, 1e-6))
    return G * (1.0 + ln * (k.k1 + k.k2 * ln) + T * (k.k3 + ln * (k.k4 + k.k5 * ln) + k.k6 * T))


def pvwatts(effective_irradiance: Values, temp_module: Values, k: Coefficients) -> Values:
    """The DC power by PVWatts.

    P = G′ (1 + γ T′)
    """
    return 0.001 * effective_irradiance * (1.0 + k.k3 * (temp_module - 25.0))


def ac_power(dc_power: Values, system_loss: Values, max_power: Values) -> Values:
    """The power after the system's losses, L, and the inverter's limit.

    P_AC = min(max(0, P) (1 − L), 1/r)

    r is the ratio of the modules' rated power to the inverter's.
    """
    return clip(dc_power * (1.0 - system_loss), 0.0, max_power)
