"""Reading and analysing an observed series."""
