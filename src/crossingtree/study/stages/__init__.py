"""The work of the rules. A function takes its files first, and then its settings by name."""
