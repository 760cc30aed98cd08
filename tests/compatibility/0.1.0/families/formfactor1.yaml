# The massless one-loop form-factor triangle with two light-like legs.
name: formfactor1
loop_momenta: [l]
external_momenta: [p1, p2]
kinematics:
  p1^2: 0
  p2^2: 0
  (p1+p2)^2: s
propagators:
  - l^2
  - (l+p1)^2
  - (l-p2)^2
