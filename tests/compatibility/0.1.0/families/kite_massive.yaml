# The two-loop photon self-energy: a massive loop with one massless line across it.
name: kite_massive
loop_momenta: [l1, l2]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l1^2 - msq
  - (l1+p)^2 - msq
  - l2^2 - msq
  - (l2+p)^2 - msq
  - (l1-l2)^2
