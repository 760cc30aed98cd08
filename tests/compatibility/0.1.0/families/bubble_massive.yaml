# The one-loop propagator with two different masses.
name: bubble_massive
loop_momenta: [l]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l^2 - m1sq
  - (l-p)^2 - m2sq
