"""Which files and jobs a study needs, and their cost."""
