# The massless two-loop sunrise.
name: sunrise
loop_momenta: [l1, l2]
external_momenta: [p]
kinematics:
  p^2: s
propagators:
  - l1^2
  - l2^2
  - (l1+l2-p)^2
isps:
  - l1*p
  - l2*p
