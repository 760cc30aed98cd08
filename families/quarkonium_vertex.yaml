# The one-loop vertex of a heavy quark and antiquark at rest, each with the momentum p.
# Its lines obey D2 + D3 = 2 D1, so partial fractions leave on-shell self-energies.
name: quarkonium_vertex
loop_momenta: [l]
external_momenta: [p]
kinematics:
  p^2: msq
propagators:
  - l^2
  - (l+p)^2 - msq
  - (l-p)^2 - msq
