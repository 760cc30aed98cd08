# The one-loop triangle of gg -> H: a massive loop and two light-like legs.
name: triangle_massive
loop_momenta: [l]
external_momenta: [p1, p2]
kinematics:
  p1^2: 0
  p2^2: 0
  (p1+p2)^2: s
propagators:
  - l^2 - msq
  - (l+p1)^2 - msq
  - (l+p1+p2)^2 - msq
