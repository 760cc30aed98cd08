# The two-loop sunrise with three equal masses.
name: sunrise_massive
loop_momenta: [l1, l2]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l1^2 - msq
  - l2^2 - msq
  - (l1+l2-p)^2 - msq
isps:
  - l1*p
  - l2*p
preferred_masters:
  - [2, 1, 1, 0, 0]
