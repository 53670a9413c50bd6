"""The tests and their null laws. Nothing here knows a process or a data file."""
