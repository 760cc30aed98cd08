"""Integrals and amplitudes at many points, each a short way from a point with known values.

The ε-coefficients of the masters obey differential equations that hold no ε. These are derived
once, exactly. Mass flow gives the coefficients at one point, and the equations carry them to some
more, the *anchors*. All that is left for a further point is to solve the equations in
floating-point numbers from the nearest anchor on. `native/transport` does that, in the extension
module and in the folder of `ffi compile` alike.

1. `equations` derives them. With a `program` that leads from their solution to the outputs, they
   make a recipe: `integrals` writes that for integrals, and `amplitudes.compiling` for amplitudes.
2. `engine` hands a recipe to the C++, in the bytes of `packing`.
3. `anchors` gives the engine its anchors. With one ratio of scales, `pieces` adds polynomials.
4. `scans` decides when a scan is cheaper by these steps than by mass flow at each point.

`model` has the types that they share.
"""
