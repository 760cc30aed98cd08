# The massless planar double box in the canonical basis of J. M. Henn, arXiv:1304.1806.
# The common factor (-s)^(2*eps) is left out, and the lines are q^2 in place of -q^2.
# All eight are finite, so the table starts at --level 0; --level 3 holds the double box's poles.
name: doublebox_canonical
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
preferred_masters:
  f1: eps^2*t*doublebox_canonical(0,2,0,0,1,0,2,0,0)
  f2: eps^2*s*doublebox_canonical(0,0,2,1,0,0,2,0,0)
  f3: eps^3*s*doublebox_canonical(0,1,0,1,0,1,2,0,0)
  f4: -eps^2*s^2*doublebox_canonical(2,0,1,2,0,1,0,0,0)
  f5: -eps^3*s*t*doublebox_canonical(1,1,1,0,1,0,2,0,0)
  f6: eps^4*(s+t)*doublebox_canonical(0,1,1,1,1,0,1,0,0)
  f7: eps^4*s^2*t*doublebox_canonical(1,1,1,1,1,1,1,0,0)
  f8: -eps^4*s^2*doublebox_canonical(1,1,1,1,1,1,1,0,-1)
