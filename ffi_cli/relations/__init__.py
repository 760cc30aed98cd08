"""From finite integrals to the table. Start with `method`, which lists the stages."""
