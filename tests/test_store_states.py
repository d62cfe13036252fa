"""Seeded histories of a store. After each step it equals a fresh run, or says that it does not.

For a longer search: python tests/test_store_states.py FIRST_SEED LAST_SEED
"""

import logging
import os
import random
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import chdir, suppress
from itertools import count
from pathlib import Path

import archive
import pytest
from conftest import slow

from gridsolar import InputError
from gridsolar.pipeline import sizing
from gridsolar.pipeline.status import finalize, status
from gridsolar.pipeline.verify import verify

MONTHS = ("2018-12", "2019-01", "2019-02", "2019-03")
STORE = Path("out/s.zarr")


def killed(action, operations):
    """Leave the disk as it was before so many renames. No handler runs, as after SIGKILL."""
    numbers = count()

    def noting(rename):
        def call(*arguments, **options):
            if next(numbers) == operations:
                shutil.copytree("out", "at the kill")
            return rename(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace"):
            patch.setattr(os, name, noting(getattr(os, name)))
        with suppress(InputError):
            action()
    if Path("at the kill").exists():
        shutil.rmtree("out")
        Path("at the kill").rename("out")


class History:
    """``files`` and each state are {month: factor}. ``states`` are all that the store may be in."""

    def __init__(self, seed):
        self.dice, self.files, self.albedo = random.Random(seed), {}, 0.2
        self.states, self.log, self.outcomes = [], [], Counter()
        self.finished = set()  # the months that it had when it was last whole
        Path("out").mkdir()
        self.add()

    def add(self):
        """A new month, other values for an old one, or a purged one again."""
        label, factor = self.dice.choice(MONTHS), self.dice.choice([1.0, 0.9])
        archive.write_months(label, factor=factor)
        self.files[label] = factor

    def purge(self):
        if len(self.files) > 1:
            label = self.dice.choice(sorted(self.files))
            Path(f"in/{label}.nc").unlink()
            del self.files[label]

    def lose(self):
        found = archive.chunks(STORE) + archive.chunks(STORE, ".gridsolar/*/*")
        found += [*STORE.glob(".gridsolar/*.sqlite"), *STORE.glob(".gridsolar/done/*/*")]
        found = sorted(path for path in found if path.is_file())
        if found and self.dice.random() < 0.6:
            self.dice.choice(found).unlink()
        elif found:
            self.dice.choice(found).write_bytes(b"")

    def _run(self, **options):
        # Whatever is begun may be finished later. A month of which nothing was done is a gap.
        files = dict(self.files)
        earlier = [] if options.get("overwrite") else self.states
        kept = [state for albedo, state in earlier if albedo == self.albedo]
        for state in (*kept, {}):
            if (new := (self.albedo, state | files)) not in self.states:
                self.states.append(new)
        archive.run(store=STORE, albedo=self.albedo, **options)

    def run(self, **options):
        before, finished = self._whole_state(), self.finished
        self._run(**options)
        assert verify(STORE)["ok"]
        albedo, state = self._whole_state()
        assert albedo == self.albedo
        assert self.files.items() <= state.items()
        if options.get("overwrite"):
            assert state == self.files
        elif before:
            assert state == before[1] | self.files, "finished work was lost"
        else:
            assert finished <= state.keys(), "finished work was lost"
        self.states = [(albedo, state)]

    def part(self):
        self._run(part=(self.dice.randrange(2), 2))

    def redo(self):
        self.run(redo=self.dice.choice(sorted(self.files)))

    def redo_part(self):
        self._run(redo=sorted(self.files), part=(self.dice.randrange(3), 3))

    def overwrite(self):
        self.albedo = self.dice.choice([0.2, 0.5])
        self.run(overwrite=True)

    def overwrite_part(self):
        albedo, self.albedo = self.albedo, self.dice.choice([0.2, 0.5])
        parts = self.dice.choice([1, 2])
        try:
            self._run(overwrite=True, part=(self.dice.randrange(parts), parts))
        finally:
            self.albedo = albedo

    def finalize(self):
        finalize(STORE, workers=1)

    def kill(self):
        options = self.dice.choice([{}, {}, {"overwrite": True}, {"part": (0, 1)}])
        late = self.dice.choice([12, 60, 250])
        killed(lambda: self._run(**options), self.dice.randrange(late))

    def kill_finalize(self):
        killed(self.finalize, self.dice.randrange(90))

    def _whole_state(self):
        """None if the store says that it is absent, incomplete or damaged."""
        try:
            status(STORE)
            if not verify(STORE, workers=1)["ok"]:
                return None
        except InputError:
            return None
        found = archive.load_store(STORE).monthly
        sums = dict(
            zip(found.time.dt.strftime("%Y-%m").values, found.ghi.values[:, 0, 0], strict=True)
        )
        for albedo, state in reversed(self.states):
            if all(_is_sum_of(sums.get(label), label, state.get(label)) for label in MONTHS):
                # The store's span may reach further, with gaps.
                with suppress(AssertionError):
                    _assert_same_within(state, albedo)
                    self.finished = set(state)
                    return albedo, state
        raise AssertionError("the store is whole, but equals no fresh run")

    def step(self):
        actions = ["run"] * 4 + ["add"] * 3 + ["purge", "lose", "kill", "part", "finalize"] * 2
        action = self.dice.choice(
            [*actions, "redo", "redo_part", "overwrite", "overwrite_part", "kill_finalize"]
        )
        self.log.append(action)
        try:
            getattr(self, action)()
        except InputError as error:
            self.log[-1] += f" ({str(error)[-230:]})"
            is_explained = any(one in str(error) for one in ("has gone", "other settings"))
            assert is_explained or action == "finalize"
        self.outcomes["whole" if self._whole_state() else "says not"] += 1


def _is_sum_of(found, label, factor):
    if factor is None:
        return found is None or found != found
    return found == pytest.approx(
        0.024 * archive.month(label, factor).ghi.values[:, 0, 0].sum(), 1e-4
    )


def _assert_same_within(state, albedo):
    found, expected = archive.load_store(STORE), archive.fresh(state, albedo=albedo)
    for group in ("monthly", "longterm_monthly", "static"):
        for name, wanted in expected[group].data_vars.items():
            if name != "coverage" or group == "monthly":
                assert found[group][name].reindex_like(wanted).equals(wanted)


def play(seed, steps, folder):
    with chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.setattr(sizing, "USUAL_CELLS", 4)
        history = History(seed)
        try:
            for _ in range(steps):
                history.step()
            history.albedo = 0.3
            history.run(overwrite=True)
        except Exception as error:
            error.add_note(f"seed {seed}: " + "\n".join(history.log))
            raise
        assert [path.name for path in Path("out").iterdir()] == [STORE.name]
    return history.outcomes


@pytest.mark.parametrize("seed", [0, *slow(2)])
def test_a_store_equals_a_fresh_run_or_says_that_it_does_not(seed, tmp_path):
    outcomes = play(seed, 25, tmp_path)
    assert min(outcomes["whole"], outcomes["says not"]) >= 3


if __name__ == "__main__":
    logging.getLogger("gridsolar").setLevel(logging.ERROR)
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as scratch:
            print(number, dict(play(number, 40, scratch)), flush=True)
