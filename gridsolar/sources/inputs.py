"""All the sources that the kernel reads for a job, apart from those of its surfaces."""

from dataclasses import dataclass

from gridsolar.core.time import Month
from gridsolar.sources.dated import DatedSource
from gridsolar.sources.record import Record
from gridsolar.sources.series import Series
from gridsolar.sources.source import Source, StaticSource, VaryingSource
from gridsolar.sources.static import RasterSource


@dataclass(frozen=True, eq=False)
class Inputs:
    """The irradiance, which sets the grid and the times; and what is aligned to it."""

    record: Record
    ancillary: tuple[Source, ...]

    def during(self, month: Month, margin: int = 0) -> "Inputs":
        ancillary = tuple(source.during(month, margin) for source in self.ancillary)
        return Inputs(self.record.during(month, margin), ancillary)

    @property
    def varying(self) -> dict[str, VaryingSource]:
        """By quantity."""
        sources = [one for one in (self.record, *self.ancillary) if isinstance(one, VaryingSource)]
        return {quantity: source for source in sources for quantity in source.quantities}

    @property
    def static(self) -> dict[str, StaticSource]:
        """By quantity."""
        sources = [one for one in self.ancillary if isinstance(one, StaticSource)]
        return {quantity: source for source in sources for quantity in source.quantities}

    @property
    def dated_rasters(self) -> list[RasterSource]:
        return [one for one in self.ancillary if isinstance(one, RasterSource) and one.is_dated]

    @property
    def dated(self) -> list[DatedSource]:
        return [one for one in self.ancillary if isinstance(one, DatedSource)]

    @property
    def dated_series(self) -> list[Series]:
        return [series for one in self.dated for series in one.all_series.values()]
