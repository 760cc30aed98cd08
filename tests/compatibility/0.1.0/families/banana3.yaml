# The three-loop banana with four equal masses.
name: banana3
loop_momenta: [l1, l2, l3]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l1^2 - msq
  - (l1-l2)^2 - msq
  - (l2-l3)^2 - msq
  - (l3-p)^2 - msq
isps:
  - l2^2
  - l3^2
  - (l1-p)^2
  - (l2-p)^2
  - (l1-l3)^2
