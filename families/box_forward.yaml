# The one-loop box of light-by-light scattering in the forward limit, t = 0.
# Its Gram determinant vanishes, and its second and fourth lines become one.
name: box_forward
loop_momenta: [l]
external_momenta: [p1, p2, p3, p4]
momentum_conservation: {p4: -p1-p2-p3}
kinematics:
  p1^2: 0
  p2^2: 0
  p3^2: 0
  p4^2: 0
  (p1+p2)^2: s
  (p2+p3)^2: 0
propagators:
  - l^2 - msq
  - (l-p1)^2 - msq
  - (l-p1-p2)^2 - msq
  - (l-p1-p2-p3)^2 - msq
