"""The mass flow of some integrals at one point. It is planned once, and serves any sums of them."""

from collections.abc import Mapping, Sequence

from ffi_cli.algebra.rational import Point
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral
from ffi_cli.numerics.accuracy import coefficients
from ffi_cli.numerics.deformation import with_values
from ffi_cli.numerics.effort import smallness_of_sum
from ffi_cli.numerics.goal import EstimatedSeries, Goal
from ffi_cli.numerics.planner import Planner
from ffi_cli.numerics.runs import SumSampler
from ffi_cli.numerics.weights import WeightedSum
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.keys import make_key
from ffi_cli.singularities.rapidity import check_regulated


class PointFlow:
    def __init__(
        self,
        families: Mapping[str, Family],
        integrals: Sequence[Integral],
        point: Point,
        runtime: Runtime,
    ) -> None:
        used = {integral.family: families[integral.family] for integral in integrals}
        with runtime.stage("deriving the differential equations") as stage:
            planner = Planner(runtime, stage)
            there = {name: planner.register(with_values(x, point)) for name, x in used.items()}
            for name, indices in integrals:
                check_regulated(used[name], there[name], indices)
            self._wanted = [(there[name], indices) for name, indices in integrals]
            self._plan = planner.plan(self._wanted)
        content = content_key([*used.values()])
        self._key = make_key("values", content, [*map(str, integrals)], [point])
        self._runtime = runtime

    def series(
        self, sums: Sequence[WeightedSum], goal: Goal, confirm_zeros: bool = True
    ) -> list[EstimatedSeries]:
        """Without `confirm_zeros`, vanishing orders before the first other one get only a bound."""
        with self._runtime.stage("solving them at values of ε") as stage:
            sizes = [smallness_of_sum(each, self._wanted, goal.dimension) for each in sums]
            sizes = sizes if confirm_zeros else [size._replace(leading=0) for size in sizes]
            sampler = SumSampler(self._plan, sums, goal, self._runtime, self._key)
            return coefficients(sampler, sizes, stage)
