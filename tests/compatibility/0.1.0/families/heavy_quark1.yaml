# The one-loop heavy-quark self-energy: v is the velocity, and w is -2 times the residual energy.
name: heavy_quark1
loop_momenta: [l1]
external_momenta: [v]
kinematics:
  v^2: 1
propagators:
  - l1^2
  - 2*l1*v - w
