# The massless three-loop ladder propagator.
name: propagator3_ladder
loop_momenta: [l1, l2, l3]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l1^2
  - l2^2
  - l3^2
  - (l1-p)^2
  - (l2-p)^2
  - (l3-p)^2
  - (l1-l2)^2
  - (l2-l3)^2
isps:
  - (l1-l3)^2
