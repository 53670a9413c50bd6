# The dependencies of pyproject.toml, for conda. Afterwards: pip install --no-deps .
name: crossingtree
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
