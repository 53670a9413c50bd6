"""The numbers of one observed series. It reads no file and words no conclusion."""
