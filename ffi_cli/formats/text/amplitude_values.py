"""For callers that have not yet moved."""

from ffi_cli.formats.text.values import amplitude_headline

headline = amplitude_headline
