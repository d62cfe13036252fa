"""NASA's MERRA-2 reanalysis."""

from gridsolar.periods import DAY, HOUR, MONTH
from gridsolar.sources.product import Convention, Evidence, Product


def _convention(evidence: Evidence) -> Convention:
    short_name = str(evidence.header.attributes.get("shortname", ""))
    if short_name.startswith("M2TU"):
        return Convention(
            refusal="holds a mean day for each month. Download M2T1NXRAD or M2TMNXRAD."
        )
    step = (
        MONTH if short_name.startswith("M2TM") else HOUR if short_name.startswith("M2T1") else None
    )
    is_sub_daily = (evidence.spacing or DAY) < DAY and not evidence.method
    return Convention("center", step, fixed_step=HOUR if is_sub_daily else None)


MERRA2 = Product("merra2", "NASA MERRA-2", {"ghi": ("SWGDN",)}, _convention)
