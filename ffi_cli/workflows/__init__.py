"""One function for each command, from its options to its result.

The command line (`cli`) and Python (`api`) are two faces on these functions. Both take a command's
options and their defaults from its signature, so an option is declared once. `running` makes a
function into a workflow, `keywords` checks the options, and `inputs` reads what they name.

Each command has a module of its own, so that it imports only what it needs.
"""
