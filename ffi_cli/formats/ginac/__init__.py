"""GiNaC's shell, ginsh."""
