"""File formats, each reduced to a header and reads of stored values."""
