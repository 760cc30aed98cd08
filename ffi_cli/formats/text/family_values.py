"""For callers that have not yet moved."""

from ffi_cli.formats.text.values import integrals_headline

headline = integrals_headline
