# Planar two-loop gg -> H through a top-quark loop, after family F1 of pySecDec's ggh example.
name: ggh_planar
loop_momenta: [k1, k2]
external_momenta: [p1, p2]
kinematics:
  p1^2: 0
  p2^2: 0
  (p1+p2)^2: s
propagators:
  - k1^2 - msq
  - (k1+p1)^2 - msq
  - (k1+p1+p2)^2 - msq
  - k2^2 - msq
  - (k2+p1+p2)^2 - msq
  - (k1-k2)^2
isps:
  - (k2+p1)^2 - msq
