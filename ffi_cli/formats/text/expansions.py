"""For callers that have not yet moved."""

from ffi_cli.formats.rules import expansions

headline = expansions.headline
