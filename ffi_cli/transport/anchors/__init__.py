"""Where an evaluator's anchors lie, and with how many digits.

Mass flow with many digits is dear, so it gives the values at one point only. The equations carry
them to all other anchors (`atlas`). Past a new wall a mass flow with few digits tells which side
was right (`walks`). `reaching` chooses these walks, `probes` explores phase space, and `losses`
finds how many digits the points near its edges need.
"""
