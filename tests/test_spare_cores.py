"""Workers without a task help those that have one, and no more threads work than were allowed."""

import threading
import time
from functools import partial

import pytest

from gridsolar.core.spare_cores import SpareCores, in_shares
from gridsolar.pipeline.executors.threads import on_threads


@pytest.mark.parametrize(
    ("workers", "count", "fewest", "lengths"),
    [(1, 10, 1, [10]), (3, 10, 1, [3, 3, 4]), (8, 10, 4, [5, 5]), (8, 0, 1, [0])],
)
def test_shares_hold_each_item_once(workers, count, fewest, lengths):
    with SpareCores(workers) as cores, cores.task():
        shares = in_shares(lambda part: range(count)[part], count, fewest)
    assert list(map(len, shares)) == lengths
    assert [item for share in shares for item in share] == list(range(count))


def test_busy_workers_are_not_lent():
    both, found = threading.Barrier(2, timeout=20), []

    def task():
        both.wait()
        shares = in_shares(repr, 100, 1)
        both.wait()
        return len(shares)

    on_threads(2)("tasks", [task, task], 2, found.append)
    assert found == [1, 1]


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_waits_for_the_other_shares(failing):
    done = []

    def action(part):
        if part.start == failing:
            raise OSError("damaged")
        time.sleep(0.02)
        done.append(part.start)

    with SpareCores(2) as cores, cores.task():
        with pytest.raises(OSError, match="damaged"):
            in_shares(action, 2, 1)
        assert done == [1 - failing]
        assert len(in_shares(repr, 2, 1)) == 2


def test_no_task_begins_after_the_first_has_failed():
    begun = []

    def task(number):
        begun.append(number)
        time.sleep(0.25)  # beyond its head start
        raise ValueError(f"task {number}")

    with pytest.raises(ValueError, match="task 0"):
        on_threads(1)("tasks", [partial(task, number) for number in range(3)], 3)
    assert begun == [0]
