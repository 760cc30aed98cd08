# The massless one-loop propagator.
name: bubble
loop_momenta: [l]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l^2
  - (l-p)^2
