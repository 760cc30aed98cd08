# The massless one-loop hexagon with light-like legs in four dimensions.
# There p5 is a combination of p1 to p4. Its weights a1 to a4 and four invariants are the variables.
name: hexagon
loop_momenta: [l]
external_momenta: [p1, p2, p3, p4, p5, p6]
momentum_conservation:
  p5: a1*p1 + a2*p2 + a3*p3 + a4*p4
  p6: -p1-p2-p3-p4-p5
kinematics:
  p1^2: 0
  p2^2: 0
  p3^2: 0
  p4^2: 0
  p5^2: 0
  p6^2: 0
  (p1+p2)^2: s12
  (p2+p3)^2: s23
  (p3+p4)^2: s34
  (p1+p2+p3)^2: s123
propagators:
  - l^2
  - (l-p1)^2
  - (l-p1-p2)^2
  - (l-p1-p2-p3)^2
  - (l-p1-p2-p3-p4)^2
  - (l+p6)^2
