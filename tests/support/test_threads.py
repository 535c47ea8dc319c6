import os
import threading

import pytest

from castpath_cli.support.threads import allowed_cpus, for_slices, set_threads


@pytest.mark.parametrize(
    ("affinity", "granted", "expected"), [({0}, "8", 1), ({0, 1, 2}, "1", 1), ({5}, "many", 1)]
)
def test_the_default_is_what_the_process_is_allowed(monkeypatch, affinity, granted, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: affinity, raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
    assert allowed_cpus() == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_slices_cover_the_work_in_order_on_no_more_threads_than_asked(threads):
    set_threads(threads)
    done = for_slices(lambda start, stop: (range(start, stop), threading.get_ident()), 103, 10)
    assert [item for items, _ in done for item in items] == list(range(103))
    assert len({thread for _, thread in done}) <= threads
