"""Family files, which are YAML."""
