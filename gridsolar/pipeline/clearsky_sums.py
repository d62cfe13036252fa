"""A month's sums under a cloudless sky, and above the atmosphere."""

import numpy as np

from gridsolar.config.settings import Config
from gridsolar.core.time import DAY, Month
from gridsolar.kernel.call import Kernel
from gridsolar.kernel.choose_stages import program_for
from gridsolar.kernel.program import Row
from gridsolar.kernel.recipe import Recipe
from gridsolar.pipeline import substeps

_SUBSTEPS_IN_AN_AFTERNOON = 24
#: The quantities of the scope "clear_sky", and the kernel's sum for each.
_SUMS = {
    "ghi_clear": "ghi",
    "dhi_clear": "dhi",
    "dni_clear": "dni",
    "ghi_extraterrestrial": "ghi_extra",
}


def clear_sky_sums(
    config: Config, cell_inputs: dict[str, np.ndarray], month: Month, calendar: str, is_daily: bool
) -> dict[str, np.ndarray]:
    """Wh m-2, [day or 1, cell]."""
    days = np.arange(month.start(calendar), month.end(calendar), DAY)
    schedule = substeps.over_days(
        days, 24.0, calendar, config.model, count=_SUBSTEPS_IN_AN_AFTERNOON
    )
    substeps.set_month_and_module(schedule, config, month, calendar)
    if is_daily:
        bins = schedule.samples
    else:
        bins = np.zeros(len(schedule.table), int)
    recipe = Recipe(
        "clear days", tuple(cell_inputs), ("ghi_input",), clear_sky=config.model.clear_sky
    )
    rows = {Row(name): values for name, values in cell_inputs.items()}
    kernel = Kernel(program_for(recipe), rows, schedule, bins, bins[-1] + 1)
    no_light = np.zeros((1, 1, len(cell_inputs["sin_latitude"])), np.float32)
    kernel.run(no_light, range(len(days)))
    return {quantity: kernel.sums[Row(name)] for quantity, name in _SUMS.items()}
