# The dependencies of pyproject.toml, for conda. Afterwards: pip install --no-deps .
name: crossingtree
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - jinja2>=3.1
  - matplotlib>=3.10
  - numba>=0.61
  - numpy>=2.1
  - openpyxl>=3.1
  - pandas>=2.2
  - pyarrow>=18
  - pydantic>=2.11
  - python-calamine>=0.6
  - pyyaml>=6
  - rich>=13
  - scipy>=1.15
  - typer>=0.18
  - pip: # conda-forge has neither
      - snakemake[reports]>=9.27,<10
      - snakemake-interface-logger-plugins>=2
