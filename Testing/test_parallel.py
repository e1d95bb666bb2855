import threading
from functools import partial

import pytest

from shape_tensor_stats import InputError, Record, workers
from shape_tensor_stats._parallel import map_blocks, map_tasks
from shape_tensor_stats._progress import stages
from shape_tensor_stats._random import task_seeds
from shape_tensor_stats._record import warn


class Cancelled(Exception):
    pass


def cancel_past(limit, share):
    if share > limit:
        raise Cancelled


@pytest.mark.parametrize("jobs", [1, 3])
def test_blocks_come_back_in_order_with_progress_in_the_callers_thread(jobs):
    calls = []
    with workers(jobs):
        blocks = map_blocks(
            lambda block: block, 10, 4, progress=lambda s: calls.append((s, threading.get_ident()))
        )
    assert blocks == [slice(0, 4), slice(4, 8), slice(8, 10)]
    assert calls == [(share, threading.get_ident()) for share in (0, 1 / 3, 2 / 3, 1)]


def test_cancelling_leaves_most_blocks_undone():
    done = []
    with workers(2), pytest.raises(Cancelled):
        map_blocks(done.append, 1000, 1, progress=partial(cancel_past, 0.005))
    assert len(done) < 20


@pytest.mark.parametrize("jobs", [1, 2])
def test_warnings_of_tasks_reach_the_record_in_order(jobs):
    with workers(jobs), Record() as record:
        list(map_tasks(warn, ["first", "second", "first"]))
    assert record.warnings == ["first", "second"]


def test_bad_input_in_another_process_is_still_an_input_error():
    with workers(2), pytest.raises(InputError, match="seed"):
        list(map_tasks(partial(task_seeds, count=1), [1, -1]))


def test_stages_share_one_bar():
    shares = []
    first, second = stages(shares.append, 1, 3)
    first(1), second(0.5), second(1)
    assert shares == [0.25, 0.625, 1]


def test_more_tasks_keep_the_first_seeds():
    assert task_seeds(7, 10)[:4] == task_seeds(7, 4)


@pytest.mark.parametrize("jobs", [0, -2, 1.5])
def test_a_bad_number_of_jobs_is_refused(jobs):
    with pytest.raises(InputError, match="jobs"), workers(jobs):
        pass
