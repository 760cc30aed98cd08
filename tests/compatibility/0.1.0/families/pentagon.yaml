# The massless one-loop pentagon with light-like legs, as in arXiv:2504.16766.
name: pentagon
loop_momenta: [l]
external_momenta: [p1, p2, p3, p4, p5]
momentum_conservation: {p5: -p1-p2-p3-p4}
kinematics:
  p1^2: 0
  p2^2: 0
  p3^2: 0
  p4^2: 0
  p5^2: 0
  (p1+p2)^2: s12
  (p2+p3)^2: s23
  (p3+p4)^2: s34
  (p4+p5)^2: s45
  (p5+p1)^2: s51
propagators:
  - l^2
  - (l-p1)^2
  - (l-p1-p2)^2
  - (l-p1-p2-p3)^2
  - (l-p1-p2-p3-p4)^2
