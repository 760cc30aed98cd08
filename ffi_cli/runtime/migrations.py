"""What is needed to open the work folders of earlier releases. tests/compatibility pins it."""

# The digests of 0.2.0 and 0.3.0 also covered the names of classes. Each stands here with today's
# digest of the same fields.
_STAGE_DIGESTS = {
    "aebf5e73e7209ea4b320f06ecfcce09385064bae4015f68b": (  # the finite integrals
        "c5261796792a8131c76437d53abafbfc772ce9e4b6738b44"
    ),
    "42504da37dc03410e107ac396b69b44406b8961ba9b6cb82": (  # their recorded reduction
        "19046e866f1e828de63863d1b0ff46b8cf8d35b73bb306e0"
    ),
}


def current_digest(stored: bytes) -> bytes:
    """Return today's digest of the fields for which a stage was written."""
    return bytes.fromhex(_STAGE_DIGESTS.get(stored.hex(), stored.hex()))
