# The massless on-shell triple box with its last two rungs crossed.
name: crossed_triplebox
loop_momenta: [l1, l2, l3]
external_momenta: [p1, p2, p3, p4]
momentum_conservation: {p4: -p1-p2-p3}
kinematics: {p1^2: 0, p2^2: 0, p3^2: 0, p4^2: 0, (p1+p2)^2: s, (p2+p3)^2: t}
propagators:
  [l1^2, (l1+p1)^2, (l1+p1+p2)^2, (l1-l2)^2, l2^2, (l2+p1+p2)^2,
   l3^2, (l3-p4)^2, (l2-l3)^2, (l2-l3-p3)^2]
