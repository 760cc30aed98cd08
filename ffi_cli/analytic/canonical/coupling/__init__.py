"""The parts of the search that treat the couplings between blocks, and the system as a whole."""
