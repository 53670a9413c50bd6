"""Starting Snakemake, and running its jobs."""
