"""The loop over cells, samples and substeps that runs a program's phases."""

import numpy as np

from gridsolar.core.jit import compiled, equation, prefetch
from gridsolar.kernel.buffers import WIDTH
from gridsolar.kernel.compiler import call_loop
from gridsolar.kernel.program import Code, Phase
from gridsolar.kernel.zones import Zones, add_to_zones


@compiled
def drive(
    code: Code,
    work: np.ndarray,  # the buffer
    strips: tuple[int, int],  # of WIDTH cells: start and stop
    input_rows: np.ndarray,  # [cell input]: its row below, or −1 if it is the same in all cells
    cell_inputs: np.ndarray,  # [row, cell]
    constants: np.ndarray,  # [cell input]: its value then
    images: np.ndarray,  # [row, sample modulo its length, cell]
    is_dark: np.ndarray,  # [sample likewise]: whether it is known not to pass the SCREEN
    patterns: np.ndarray,  # as images, for cells that share few values: [row, sample, value]
    places: np.ndarray,  # [row, cell]: which of those is the cell's
    prepass: tuple[int, int],  # the samples of the first pass: start and stop
    accumulate: tuple[int, int],  # the samples to add up
    first_substeps: np.ndarray,  # [sample + 1]
    substeps: np.ndarray,  # [substep, column]
    bins: np.ndarray,  # [substep]: where in ``sums`` it is added up; −1 for nowhere
    flushes: np.ndarray,  # [substep]: whether the buffer's float32 sums go to ``sums`` after it
    sums: np.ndarray,  # [bin, sum, cell], float64
    groups: np.ndarray,  # the same three for the sums that are kept for each group, in float32
    group_flushes: np.ndarray,
    group_sums: np.ndarray,
    zones: Zones,  # if there are any, ``group_sums`` are by zone and not by cell
    month_rows: np.ndarray,  # [strip of WIDTH cells, row × WIDTH]
    day_rows: np.ndarray,
    ended_days: np.ndarray,  # [sample]: the day that ends with it, or −1
    flags: np.ndarray,  # [day, cell], uint8: the first of day_rows at that day's end
) -> None:
    first_pattern = len(input_rows) + len(images)
    first_month_row = first_pattern + len(patterns)
    first_day_row = first_month_row + month_rows.shape[1] // WIDTH
    groups_start = code.sums_start + sums.shape[1] * WIDTH
    sums_end = groups_start + group_sums.shape[1] * WIDTH
    for strip in range(strips[0], strips[1]):
        start = strip * WIDTH
        count = min(WIDTH, cell_inputs.shape[1] - start)
        for row, source in enumerate(input_rows):
            if source < 0:
                _fill(constants[row], count, work, row)
            else:
                _load(cell_inputs[source], start, count, work, row)
        _clear(work, sums_end, code.history_start)
        _run_phase(code, Phase.SETUP.value, work, substeps, 0, count)

        for phase, samples in (
            (Phase.PREPASS.value, prepass),
            (Phase.ACCUMULATE.value, accumulate),
        ):
            _clear(work, code.sums_start, sums_end)
            if phase == Phase.ACCUMULATE.value and samples[0] < samples[1]:
                _load(month_rows[strip], 0, month_rows.shape[1], work, first_month_row)
                if accumulate[0] and ended_days[accumulate[0] - 1] < 0:
                    _load(day_rows[strip], 0, day_rows.shape[1], work, first_day_row)
                else:
                    _clear(work, first_day_row * WIDTH, first_day_row * WIDTH + day_rows.shape[1])
            for sample in range(samples[0], samples[1]):
                first, last = first_substeps[sample], first_substeps[sample + 1]
                has_work = not is_dark[sample % len(is_dark)]
                if has_work:
                    for row in range(len(images)):
                        _load_image(images[row], sample, start, count, work, len(input_rows) + row)
                    has_work = phase == Phase.PREPASS.value or _run_phase(
                        code, Phase.SCREEN.value, work, substeps, first, count
                    )
                if has_work:
                    for row in range(len(patterns)):
                        pattern = patterns[row, sample % patterns.shape[1]]
                        _gather(pattern, places[row], start, count, work, first_pattern + row)
                    _run_phase(code, Phase.LOAD.value, work, substeps, first, count)
                    for substep in range(first, last):
                        _run_phase(code, Phase.WEIGHTS.value, work, substeps, substep, count)
                    _run_phase(code, Phase.NORMALISE.value, work, substeps, first, count)

                for substep in range(first, last):
                    if phase == Phase.PREPASS.value:
                        _run_phase(code, phase, work, substeps, substep, count)
                    elif bins[substep] >= 0:
                        if has_work:
                            _run_phase(code, phase, work, substeps, substep, count)
                        if flushes[substep]:
                            _flush(work, code.sums_start, sums[bins[substep]], start, count)
                        if group_flushes[substep] and len(zones.runs):
                            by_zone = group_sums[groups[substep]]
                            _flush_by_zone(work, groups_start, by_zone, zones, strip, count)
                        elif group_flushes[substep]:
                            _flush(work, groups_start, group_sums[groups[substep]], start, count)
                if phase == Phase.ACCUMULATE.value and ended_days[sample] >= 0:
                    _run_phase(code, Phase.END_OF_DAY.value, work, substeps, first, count)
                    if _is_any(work, first_day_row * WIDTH, count):
                        _store(flags[ended_days[sample]], start, count, work, first_day_row)
        if accumulate[0] < accumulate[1]:
            _store(month_rows[strip], 0, month_rows.shape[1], work, first_month_row)
            if ended_days[accumulate[1] - 1] < 0:
                _store(day_rows[strip], 0, day_rows.shape[1], work, first_day_row)


@equation
def _run_phase(
    code: Code, phase: int, work: np.ndarray, substeps: np.ndarray, substep: int, count: int
) -> bool:
    """Returns whether any condition has held; true if there is no loop."""
    first, last, holds = code.phase_starts[phase], code.phase_starts[phase + 1], 0
    for loop in range(first, last):
        if holds & code.loops[loop, 2] == code.loops[loop, 2]:
            handle, first_offset = code.loops[loop, 0], code.loops[loop, 1]
            found = call_loop(handle, work, code.offsets, first_offset, substeps, substep, count)
            holds |= found << code.loops[loop, 3]
    return bool(holds != 0 or first == last)


# Indices below are unsigned: the check for negative ones would stop these loops being vectorised.


@equation
def _load(values: np.ndarray, start: int, count: int, work: np.ndarray, row: int) -> None:
    for cell in range(count):
        work[np.uint64(row * WIDTH + cell)] = values[np.uint64(start + cell)]


@equation
def _fill(value: float, count: int, work: np.ndarray, row: int) -> None:
    for cell in range(count):
        work[np.uint64(row * WIDTH + cell)] = value


@equation
def _store(values: np.ndarray, start: int, count: int, work: np.ndarray, row: int) -> None:
    for cell in range(count):
        values[np.uint64(start + cell)] = work[np.uint64(row * WIDTH + cell)]


@equation
def _load_image(
    images: np.ndarray, sample: int, start: int, count: int, work: np.ndarray, row: int
) -> None:
    # Images lie too far apart for the processor to foresee the next, so it is told.
    coming = np.int64(images.ctypes.data) + (sample + 2) % len(images) * images.strides[0]
    prefetch(coming + start * images.itemsize, count * images.itemsize)
    _load(images[sample % len(images)], start, count, work, row)


@equation
def _gather(
    values: np.ndarray, places: np.ndarray, start: int, count: int, work: np.ndarray, row: int
) -> None:
    for cell in range(count):
        work[np.uint64(row * WIDTH + cell)] = values[places[np.uint64(start + cell)]]


@equation
def _flush_by_zone(
    work: np.ndarray, sums_start: int, sums: np.ndarray, zones: Zones, strip: int, count: int
) -> None:
    for row in range(len(sums)):
        start = sums_start + row * WIDTH
        if _is_any(work, start, count):
            add_to_zones(work, start, zones, strip, sums[row])
            _clear(work, start, start + WIDTH)


@equation
def _clear(work: np.ndarray, start: int, end: int) -> None:
    for offset in range(start, end):
        work[np.uint64(offset)] = 0.0


@equation
def _is_any(work: np.ndarray, start: int, count: int) -> bool:
    is_any = False
    for cell in range(count):
        is_any |= work[np.uint64(start + cell)] != 0.0
    return is_any


@equation
def _flush(work: np.ndarray, sums_start: int, sums: np.ndarray, start: int, count: int) -> None:
    for row in range(len(sums)):
        # The memory of the night's groups is then never touched.
        if not _is_any(work, sums_start + row * WIDTH, count):
            continue
        for cell in range(count):
            offset = np.uint64(sums_start + row * WIDTH + cell)
            sums[row, np.uint64(start + cell)] += work[offset]
            work[offset] = 0.0
