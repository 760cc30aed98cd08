"""Threads give the answers, or the error, that one thread would give."""

from threading import Event

import pytest

from ffi_cli.modular.threads import thread_map


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("count", [0, 1, 3, 500])
def test_answers_come_in_the_order_of_the_items(threads, count):
    assert thread_map(lambda k: k * k, range(count), threads) == [k * k for k in range(count)]


def test_the_first_items_error_is_raised_even_if_a_later_one_fails_sooner():
    second_has_begun, begun = Event(), []

    def work(k):
        begun.append(k)
        if k == 0:
            second_has_begun.wait(30)
        second_has_begun.set()
        raise ValueError(f"item {k}")

    with pytest.raises(ValueError, match="item 0"):
        thread_map(work, range(100), 2)
    assert sorted(begun) == [0, 1]
