"""From finite integrals to the table. Start with `reduction`, which lists the stages."""
