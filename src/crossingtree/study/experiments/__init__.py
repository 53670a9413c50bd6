"""The paper's side experiments. `kinds` checks their entries, and the other modules do their work."""
