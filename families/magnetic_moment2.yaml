# The crossed two-loop vertex of g - 2, with on-shell leptons and a photon of momentum q at q^2 = 0.
# The Gram matrix of p and q has rank one, so the integrals are on-shell self-energies.
name: magnetic_moment2
loop_momenta: [l1, l2]
external_momenta: [p, q]
kinematics:
  p^2: msq
  (p+q)^2: msq
  q^2: 0
propagators:
  - l1^2
  - l2^2
  - (l1+p)^2 - msq
  - (l1+l2+p)^2 - msq
  - (l1+l2+p+q)^2 - msq
  - (l2+p+q)^2 - msq
