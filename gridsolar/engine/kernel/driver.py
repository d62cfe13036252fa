"""The loop over cells, samples and moments that calls a program's stages."""

from typing import Any

import numpy as np

from gridsolar.compiler import call_address, compiled, equation, prefetch
from gridsolar.engine.kernel import layout as at
from gridsolar.engine.kernel.layout import LANES, WIDTH

#: A program's phases: once for a buffer; then for each sample once, for each of its moments, and
#: once more; then for each moment either to remember it for its neighbours, or to add it up.
SET_UP, OPEN, MEASURE, NORMALISE, SURVEY, SHINE = range(6)


@equation
def _run_phase(program: Any, phase: int, buffers: Any, moment: int, count: int) -> None:
    """``buffers`` are the addresses of the work buffer, the first plane's and the first
    moment's.
    """
    work, planes, moments = buffers
    for index in range(program.shape[1]):
        stage, plane = program[phase, index, 0], program[phase, index, 1]
        if stage == 0:
            break
        goes_on = call_address(
            stage,
            (
                work,
                planes + 4 * at.PLANE_SIZE * plane,
                moments + 4 * at.MOMENT_SIZE * moment,
                count,
            ),
        )
        if not goes_on and phase != SURVEY:
            break


@equation
def _load(source: np.ndarray, buffer: np.ndarray, row: int) -> None:
    target = buffer[row:]
    for cell in range(len(source)):
        target[cell] = source[cell]


@equation
def _load_image(
    images: np.ndarray, given: int, sample: int, start: int, stop: int, work: np.ndarray
) -> None:
    """Images lie too far apart for the processor to foresee the next, so it is told."""
    length = images.shape[1]
    coming = np.int64(images.ctypes.data) + given * images.strides[0]
    coming += (sample + 2) % length * images.strides[1]
    for cell in range(start, stop + 15, 16):
        prefetch(coming + 4 * cell)
    step, row = sample % length, np.uint64(at.GIVEN_GHI + given * WIDTH)
    for cell in range(np.uint64(stop - start)):
        work[row + cell] = images[given, step, np.uint64(start) + cell]


@equation
def _flush(buffer: np.ndarray, row: int, sums: np.ndarray) -> None:
    source = buffer[row:]
    for cell in range(len(sums)):
        sums[cell] += source[cell]
        source[cell] = 0.0


@equation
def _clear_totals(work: np.ndarray) -> None:
    for place in range(at.TOTALS_START, at.WORK_SIZE):
        work[place] = 0.0


@compiled
def drive(
    program: np.ndarray,  # [phase, stage, (address, plane)]
    work: np.ndarray,  # WORK_SIZE, and what the program needs beyond it
    planes: np.ndarray,  # PLANE_SIZE for each plane
    place: np.ndarray,  # [row of PLACE, cell]
    mountings: np.ndarray,  # [plane, row of MOUNTING, cell]
    images: np.ndarray,  # [the global and any component, sample modulo its length, cell]
    samples: np.ndarray,  # [(to survey, to add up), (start, stop)]
    first_moments: np.ndarray,  # [sample + 1]
    moments: np.ndarray,  # [moment, MOMENT_SIZE]
    periods: np.ndarray,  # [moment]: where it is added up; −1 for nowhere
    flushes: np.ndarray,  # [moment]: whether the float32 totals go into the sums after it
    sums: np.ndarray,  # [period, TOTALS, cell], float64
    plane_sums: np.ndarray,  # [period, plane, PLANE_TOTALS, cell], float64
) -> None:
    buffers = (
        np.int64(work.ctypes.data),
        np.int64(planes.ctypes.data),
        np.int64(moments.ctypes.data),
    )
    for start in range(0, place.shape[1], WIDTH):
        stop = min(start + WIDTH, place.shape[1])
        count = -(-(stop - start) // LANES) * LANES
        for cell in range(stop - start, count):
            work[at.GIVEN_GHI + cell] = np.nan
        for row in range(len(place)):
            _load(place[row, start:stop], work, row * WIDTH)
        for plane in range(len(mountings)):
            for row in range(mountings.shape[1]):
                _load(
                    mountings[plane, row, start:stop], planes, plane * at.PLANE_SIZE + row * WIDTH
                )
        _run_phase(program, SET_UP, buffers, 0, count)

        for phase in range(SURVEY, SHINE + 1):
            _clear_totals(work)
            for sample in range(samples[phase - SURVEY, 0], samples[phase - SURVEY, 1]):
                first, last = first_moments[sample], first_moments[sample + 1]
                for given in range(len(images)):
                    _load_image(images, given, sample, start, stop, work)
                _run_phase(program, OPEN, buffers, first, count)
                for moment in range(first, last):
                    _run_phase(program, MEASURE, buffers, moment, count)
                _run_phase(program, NORMALISE, buffers, first, count)

                for moment in range(first, last):
                    period = periods[moment]
                    if phase == SURVEY or period >= 0:
                        _run_phase(program, phase, buffers, moment, count)
                    if phase == SURVEY or period < 0 or not flushes[moment]:
                        continue
                    for total in range(sums.shape[1]):
                        _flush(
                            work, at.TOTALS_START + total * WIDTH, sums[period, total, start:stop]
                        )
                    for plane in range(plane_sums.shape[1]):
                        for total in range(plane_sums.shape[2]):
                            row = plane * at.PLANE_SIZE + at.PLANE_TOTALS_START + total * WIDTH
                            _flush(planes, row, plane_sums[period, plane, total, start:stop])
