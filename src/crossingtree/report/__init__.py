"""Tables, pages and figures. Nothing here computes a statistic."""
