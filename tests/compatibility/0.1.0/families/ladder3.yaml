# The massless three-loop ladder vertex with two light-like legs, as in arXiv:2504.16766.
name: ladder3
loop_momenta: [l1, l2, l3]
external_momenta: [p1, p2]
kinematics:
  p1^2: 0
  p2^2: 0
  (p1+p2)^2: s
propagators:
  - l1^2
  - l2^2
  - l3^2
  - (l1-p1)^2
  - (l1+l2-p1)^2
  - (l1+l2+l3-p1)^2
  - (l1+p2)^2
  - (l1+l2+p2)^2
  - (l1+l2+l3+p2)^2
isps:
  - l1*l2
  - l1*l3
  - l2*l3
preferred_masters:
  - [0, 0, 1, 1, 1, 0, 1, 0, 1, 0, 0, 0]
