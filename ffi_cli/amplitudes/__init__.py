"""The ε-expansion of sums of integrals. Start with `expand`, which lists the stages."""
