# The massless planar double box with light-like legs, as in arXiv:2504.16766.
name: doublebox
loop_momenta: [l1, l2]
external_momenta: [p1, p2, p3, p4]
momentum_conservation: {p4: -p1-p2-p3}
kinematics:
  p1^2: 0
  p2^2: 0
  p3^2: 0
  p4^2: 0
  (p1+p2)^2: s
  (p2+p3)^2: t
propagators:
  - l1^2
  - (l1-p1)^2
  - (l1-p1-p2)^2
  - l2^2
  - (l2-p1-p2-p3)^2
  - (l2-p1-p2)^2
  - (l1-l2)^2
isps:
  - (l1-p3)^2
  - (l2-p1)^2
