"""Every sentence, table and figure, of a study and of a series. Nothing here computes a statistic."""
