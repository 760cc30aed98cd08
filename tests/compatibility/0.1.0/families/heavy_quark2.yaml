# The two-loop heavy-quark self-energy with a three-gluon vertex; w is -2 times the residual energy.
name: heavy_quark2
loop_momenta: [l1, l2]
external_momenta: [v]
kinematics:
  v^2: 1
propagators:
  - l1^2
  - l2^2
  - (l1-l2)^2
  - 2*l1*v - w
  - 2*l2*v - w
