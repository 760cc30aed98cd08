"""The JSON that ffi writes and reads again."""
