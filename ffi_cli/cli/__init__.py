"""The command line: it reads options, calls a workflow and prints its answer."""

import gc

# A run makes millions of small objects, and hardly any cycles. That starts with its imports.
gc.set_threshold(100_000)
