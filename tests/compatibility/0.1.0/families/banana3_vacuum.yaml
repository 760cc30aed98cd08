# The three-loop vacuum banana with four equal masses.
name: banana3_vacuum
loop_momenta: [l1, l2, l3]
propagators:
  - l1^2 - msq
  - (l1-l2)^2 - msq
  - (l2-l3)^2 - msq
  - l3^2 - msq
isps:
  - l2^2
  - (l1-l3)^2
