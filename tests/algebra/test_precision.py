"""FLINT has one precision for the process, and each thread must still get the one that it set."""

from threading import Event

from flint import arb, ctx

from ffi_cli import load_family
from ffi_cli.algebra.precision import precision, precision_released, series_length
from ffi_cli.algebra.rational import ONE
from ffi_cli.numerics.evaluation import evaluate_at_points
from ffi_cli.numerics.goal import Goal
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.executor import in_thread


def test_another_thread_cannot_change_the_precision_meanwhile():
    usual, entered, finished = (ctx.prec, ctx.cap), Event(), Event()

    def other():
        with precision(20), series_length(3):
            entered.set()
            finished.wait(60)

    with precision(500), series_length(30):
        future = in_thread(other)
        entered.wait(0.1)
        found = (arb(1) / 3).rel_accuracy_bits(), ctx.cap
    finished.set()
    future.result(60)
    assert found[0] > 490 and found[1] == 30
    assert (ctx.prec, ctx.cap) == usual


def test_a_thread_that_has_released_the_precision_gets_it_back():
    usual = ctx.prec

    def other():
        with precision(20):
            return ctx.prec

    with precision(300), precision(500):
        with precision_released():
            assert (in_thread(other).result(60), ctx.prec) == (20, usual)
        assert ctx.prec == 500
    assert ctx.prec == usual


def test_an_evaluation_with_threads_ends_although_its_caller_has_set_a_precision():
    bubble = load_family("bubble")

    def caller():
        with precision(300):
            sums = [{bubble.integral((1, 1)): ONE}]
            [found] = evaluate_at_points([bubble], sums, [{"s": -1}], Goal(), Runtime(jobs=2))
            return found, ctx.prec

    [series], bits = in_thread(caller).result(120)
    assert bits == 300
    assert abs(series[0].value - 2 + arb.const_euler()) < 1e-14
