"""The command line: it reads options, calls a workflow and prints its answer."""
