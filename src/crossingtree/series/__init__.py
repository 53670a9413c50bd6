"""The numbers of an observed series, or of many. It reads no file and words no conclusion."""
