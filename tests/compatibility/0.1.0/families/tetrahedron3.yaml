# The three-loop vacuum tetrahedron with six equal masses.
name: tetrahedron3
loop_momenta: [l1, l2, l3]
propagators:
  - l1^2 - msq
  - l2^2 - msq
  - l3^2 - msq
  - (l1-l2)^2 - msq
  - (l1-l3)^2 - msq
  - (l2-l3)^2 - msq
