"""All that decides which program the kernel runs."""

from dataclasses import dataclass
from typing import Literal

from gridsolar.kernel.surface import Surface
from gridsolar.physics.models import TRANSPOSITION


@dataclass(frozen=True)
class Recipe:
    """All that decides a program.

    Attributes:
        samples: What a sample is. "clear days" need no input, and give a cloudless sky's sums.
            "dates" each hold all of a month's kinds of day, and need a recipe that ``is_linear``.
            "groups" are mean skies under a DEM.
        cell_inputs: The rows that are given once for each cell, apart from the surfaces' own.
        sample_inputs: The rows that are given for each sample, such as ``ghi_input``.
        component: The quantity that ``component_input`` holds, if there is one.
        separation: A model for this kind of sample.
        transposition: A model.
        clear_sky: A model, for clear days and for a ``cloud_index_input``.
        sums: What to add up, apart from the surfaces' own: rows, or outputs.
        surfaces: The planes.
        mixes_sky_states: For days: whether each substep is a mixture of a sunny and a cloudy sky.
        is_shaded: Whether to add up what each surface would lose to a DEM's horizons. Days then
            have substeps from sunrise to sunset, and not just an afternoon that is mirrored.
        keeps_skies: Whether to add up each group's sky too, for a program of "groups".
        by_zone: Whether to add up GHI and the surfaces' sums by zone too, with their gaps.
        has_usual_ground: Whether the region's albedo is too low to add to GHI, in every cell.
        may_wrap: Whether to look for the collapses that wrapped packing leaves.
        has_long_steps: Whether samples are over two hours long, but less than a day.
    """

    samples: Literal["instants", "intervals", "days", "dates", "clear days", "groups"]
    cell_inputs: tuple[str, ...]
    sample_inputs: tuple[str, ...]
    component: str | None = None
    separation: str = ""
    transposition: str = ""
    clear_sky: str = ""
    sums: tuple[str, ...] = ("ghi", "dhi", "dni")
    surfaces: tuple[Surface, ...] = ()
    mixes_sky_states: bool = True
    is_shaded: bool = False
    keeps_skies: bool = False
    by_zone: bool = False
    has_usual_ground: bool = False
    may_wrap: bool = False
    has_long_steps: bool = False

    @property
    def is_linear(self) -> bool:
        """Whether skies under one sun can be added up before the surfaces are worked."""
        needs_each_sky = self.has_weather or self.is_shaded or self.by_zone
        needs_each_sky |= any(one.rows or one.may_face_down for one in self.surfaces)
        return TRANSPOSITION[self.transposition].is_linear and not needs_each_sky

    @property
    def has_weather(self) -> bool:
        return "temp_air" in (*self.cell_inputs, *self.sample_inputs)

    @property
    def has_daily_course(self) -> bool:
        return "temp_range" in (*self.cell_inputs, *self.sample_inputs)

    @property
    def has_cloud_index(self) -> bool:
        return "cloud_index_input" in self.sample_inputs
