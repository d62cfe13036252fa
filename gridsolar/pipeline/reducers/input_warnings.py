"""Problems that the units of work found in their input, and the warnings about them."""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridsolar.config.settings import DEFAULT_ALBEDO, Config
from gridsolar.core.errors import listing
from gridsolar.pipeline.contradiction_reports import Contradictions
from gridsolar.pipeline.reducers.reducer import UnitSums

#: Findings as a unit's mark keeps them.
Report = dict[str, Any]
_NOTABLE_SHARE = 0.001

UNCHECKED = "the store's checksums were lost"


@dataclass
class Findings:
    """Of some units.

    Attributes:
        counts: Of values and cells, by kind.
        skipped: The files that could not be read.
        contradictions: What the sun had to say.
        empty: For each tile, the fewest cells that a month had no input for, and in how many
            months that left their sums out. Those cells are the sea, and no loss of coverage.
    """

    counts: Counter[str] = field(default_factory=Counter)
    skipped: set[str] = field(default_factory=set)
    contradictions: Contradictions = field(default_factory=Contradictions)
    empty: dict[str, tuple[int, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, sums: UnitSums, month_scale: np.ndarray) -> "Findings":
        """``month_scale`` is NaN in the cells whose month has too little coverage."""
        counts: Any = {
            "rejected": int(np.nansum(sums.horizontal["rejected"])),
            "ghi": float(sums.horizontal["ghi"].sum()),
            "separated": 0.0,
            "cells": month_scale.size,
            "blank": int(np.isnan(month_scale).sum()),
        }
        if sums.inputs.record.component:
            counts["separated"] = float(sums.horizontal["ghi_separated"].sum())
        if (no_weather := sums.horizontal.get("ghi_extra_no_weather")) is not None:
            counts["no_weather"] = float(np.nansum(no_weather))
            counts["ghi_extra"] = float(
                np.nansum(sums.horizontal["ghi_extra"] - sums.horizontal["ghi_extra_missing"])
            )
        possible, missing = (
            sums.horizontal[name].sum(axis=0) for name in ("ghi_extra", "ghi_extra_missing")
        )
        is_empty = missing >= (1 - 1e-6) * possible
        empty = {sums.tile.name: (int(is_empty.sum()), int(np.isnan(month_scale[is_empty]).any()))}
        return cls(
            Counter({**counts, **sums.counts}),
            set(sums.skipped),
            deepcopy(sums.contradictions),
            empty,
        )

    @classmethod
    def from_report(cls, report: Report) -> "Findings":
        counts = dict(report)
        skipped, empty = set(counts.pop("skipped", ())), counts.pop("empty", {})
        contradictions = Contradictions.from_report(counts.pop("contradictions", {}))
        return cls(Counter(counts), skipped, contradictions, empty)

    def as_report(self) -> Report:
        return {
            **self.counts,
            "skipped": sorted(self.skipped),
            "contradictions": self.contradictions.as_report(),
            "empty": self.empty,
        }

    def merge(self, other: "Findings") -> None:
        self.counts.update(other.counts)
        self.skipped |= other.skipped
        self.contradictions.merge(other.contradictions)
        for tile, (cells, months) in other.empty.items():
            fewest, count = self.empty.get(tile, (cells, 0))
            self.empty[tile] = min(fewest, cells), count + months

    def warnings(self, config: Config) -> dict[str, str]:
        """By their kind."""
        counts, found = self.counts, {}
        if self.skipped:
            found["skipped"] = f"damaged, and counted as gaps: {listing(sorted(self.skipped))}"
        if "impossible" in self.contradictions.dates:
            found["rejected"] = (
                f"{counts['rejected']} values were beyond physical limits and count as missing, "
                f"{self.contradictions.when('impossible')}. They are probably codes for missing "
                "data, other units, a sensor's offset at night, or differences across a restart"
            )
        elif counts["rejected"]:
            found["rejected"] = (
                f"{counts['rejected']} values were beyond physical limits and count as missing"
            )
        found |= self.contradictions.warnings(config.input)
        if counts["separated"] > _NOTABLE_SHARE * counts["ghi"]:
            found["separated"] = (
                f"{counts['separated'] / counts['ghi']:.1%} of the irradiation had no valid beam "
                "or diffuse value, and was separated from ghi. Where years differ in that, so "
                "will their DNI, and more than by their weather"
            )
        if counts["clear_sky_too_low"] > _NOTABLE_SHARE * counts["clear_sky"]:
            found["clear_sky"] = (
                f"{counts['clear_sky_too_low'] / counts['clear_sky']:.1%} of the values of the "
                "clear-sky GHI lie below the GHI; there the region's usual haze is taken"
            )
        sea = sum(cells * months for cells, months in self.empty.values())
        if sea >= counts["cells"]:
            sea = 0
        if counts["blank"] > sea and set(config.output.periods) != {"daily"}:
            lost = (counts["blank"] - sea) / (counts["cells"] - sea)
            found["blank"] = (
                f"{lost:.1%} of the monthly sums are left out, since "
                f"valid input covers less than {config.output.min_coverage:.0%} of their month "
                "(output.min_coverage)"
            )
        if counts["no_weather"] > _NOTABLE_SHARE * counts["ghi_extra"]:
            lacking = counts["no_weather"] / counts["ghi_extra"]
            found["no_weather"] = (
                f"the weather is missing for {lacking:.1%} of the daylight. That lowers "
                "coverage_pvout, and below output.min_coverage there is no yield"
            )
        if counts["unchecked"]:
            found["unchecked"] = (
                f"{UNCHECKED}, and {counts['unchecked']} units whose input has "
                "gone were taken as they were. A wrong chunk among them could not be told; --redo "
                "makes them anew once their files are back"
            )
        if counts["impossible_weather"]:
            found["impossible_weather"] = (
                "some temperatures or winds are impossible, and count as missing. They are "
                "probably codes for missing data, or other units"
            )
        for kind, filling in (
            ("albedo_from_mean", "the cell's mean for that month is used"),
            (
                "albedo_from_fallback",
                f"the cell has none in that month, so {DEFAULT_ALBEDO} is used",
            ),
        ):
            if counts[kind]:
                share = f"{100 * counts[kind] / counts['albedo_values']:.3g}%"
                found[kind] = (
                    f"model.albedo has no value for {share} of the cells' steps; {filling}"
                )
        return found
