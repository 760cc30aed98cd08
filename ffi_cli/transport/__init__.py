"""Integrals and amplitudes at many points, each a short way from a point with known values.

The ε-coefficients of the masters obey differential equations that hold no ε. These are derived
once, exactly. Mass flow gives the coefficients at one point, and the equations carry them to some
more, the *anchors*. All that is left for a further point is to solve the equations in
floating-point numbers from the nearest anchor on. `native/transport` does that, in the extension
module and in the folder of `ffi compile` alike.

`model` has the types that these steps share.
"""
