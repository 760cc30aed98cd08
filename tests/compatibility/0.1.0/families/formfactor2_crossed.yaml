# The massless crossed two-loop form-factor vertex with two light-like legs.
name: formfactor2_crossed
loop_momenta: [l1, l2]
external_momenta: [p1, p2]
kinematics:
  p1^2: 0
  p2^2: 0
  (p1+p2)^2: s
propagators:
  - (l1+p1)^2
  - (l1-p2)^2
  - (l2+p1)^2
  - (l1-l2-p2)^2
  - l2^2
  - (l1-l2)^2
isps:
  - l1^2
