"""What workers leave to the background is done, or its failure is the run's."""

import time
from functools import partial

import pytest

from gridsolar.core.background import in_background
from gridsolar.pipeline.executors.threads import on_threads


def execute(actions):
    on_threads(2)("tasks", [partial(in_background, one) for one in actions], len(actions))


def test_all_is_done_when_the_tasks_are():
    done = []

    def slowly(number):
        time.sleep(0.005)
        done.append(number)

    execute([partial(slowly, number) for number in range(30)])
    assert sorted(done) == list(range(30))


@pytest.mark.parametrize("failing", [0, 29])
def test_a_failure_is_raised(failing):
    def write(number):
        time.sleep(0.002)
        if number == failing:
            raise OSError("no space")

    with pytest.raises(OSError, match="no space"):
        execute([partial(write, number) for number in range(30)])
