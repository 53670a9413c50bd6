"""The work of the paper's side experiments. `config/experiment_entries.py` checks their entries."""
