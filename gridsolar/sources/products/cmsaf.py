"""CM SAF's SARAH (Meteosat) and CLARA (polar orbiters)."""

import re

from gridsolar.core.time import DAY, HOUR, MONTH
from gridsolar.io.containers.header import Header
from gridsolar.sources.product import Convention, FileFacts, Product

_NAME = r"(?:SIS|SID|DNI|CAL)(in|dm|mm)\d{12}"
_STEPS = {"in": HOUR // 2, "dm": DAY, "mm": MONTH}


def _is_cm_saf(header: Header, name: str) -> bool:
    is_named = header.mentions("CMSAF", "CM SAF") or header.has_acronym("SARAH")
    return is_named or bool(re.match(_NAME, name))


def _is_clara(header: Header, name: str) -> bool:
    return header.has_acronym("CLARA") or header.mentions("AVHRR") or "SIS_stdv" in header.variables


def _convention(facts: FileFacts) -> Convention:
    named = re.match(_NAME, facts.file_name)
    step = facts.declared_step or (_STEPS[named[1]] if named else None)
    return Convention(
        "instant", step, native_step=_STEPS["in"], scan_delay="seviri", has_twilight_fill=True
    )


SARAH = Product(
    "sarah",
    "CM SAF SARAH",
    {"ghi": ("SIS",), "bhi": ("SID",), "dni": ("DNI",), "cloud_index": ("CAL",)},
    _convention,
    _is_cm_saf,
    is_marked=True,
)
CLARA = Product(
    "clara",
    "CM SAF CLARA",
    {"ghi": ("SIS",)},
    lambda facts: Convention(declared_step=_convention(facts).declared_step),
    _is_clara,
    is_marked=True,
)
