"""A process that reduces one family after another does not grow."""

import gc
import pickle
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

from flint import fmpq_mpoly_ctx, nmod_mpoly_ctx

import ffi_cli
from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.rational import Rational, ring

TRIANGLE = """
name: triangle{n}
loop_momenta: [l]
external_momenta: [p1, p2]
kinematics: {{p1^2: 0, p2^2: 0, (p1+p2)^2: s{n}}}
propagators: [l^2, (l+p1)^2, (l+p1+p2)^2 - {n}*m{n}]
"""


class Owner:
    pass


@cached_on_owner
def with_owner(owner, number):
    return [owner, number]


def reduce_triangle(folder, n):
    path = folder / f"{n}.yaml"
    path.write_text(TRIANGLE.format(n=n))
    family = ffi_cli.load_family(path)
    assert ffi_cli.reduce(family, level=0, jobs=1)
    return weakref.ref(family)


def live_objects():
    """Count what is alive outside the caches that have a size limit."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("ffi_cli", "sympy")):
            for value in vars(module).values():
                if callable(getattr(value, "cache_info", None)) and value.cache_info().maxsize:
                    value.cache_clear()
    gc.collect()
    gc.collect()
    alive = gc.get_objects()
    return len(alive), sum(issubclass(type(x), fmpq_mpoly_ctx | nmod_mpoly_ctx) for x in alive)


def test_reducing_families_with_new_symbols_leaves_nothing_behind(tmp_path):
    for n in range(1, 5):
        reduce_triangle(tmp_path, n)
    objects, rings = live_objects()
    families = [reduce_triangle(tmp_path, n) for n in range(5, 15)]
    gc.collect()
    assert not any(family() for family in families)
    later_objects, later_rings = live_objects()
    assert later_rings <= rings
    assert later_objects - objects < 100


def test_results_do_not_keep_their_owner_alive():
    owner = Owner()
    assert with_owner(owner, 1) is with_owner(owner, 1) is not with_owner(owner, 2)
    reference = weakref.ref(owner)
    del owner
    gc.collect()
    assert reference() is None


def test_results_are_not_pickled():
    owner = Owner()
    with_owner(owner, "remembered")
    data = pickle.dumps(owner)
    assert b"remembered" not in data
    twin = pickle.loads(data)
    assert with_owner(twin, "remembered")[0] is twin


def test_threads_receive_one_result():
    owner = Owner()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: with_owner(owner, 1), range(100)))
    assert all(result is results[0] for result in results)


def test_a_ring_in_use_stays_the_same_object():
    x = Rational.symbol("kept")
    for n in range(1000):
        ring([f"passing{n}"])
    assert ring(["kept"]) is x.num.context()
