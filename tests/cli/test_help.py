"""The commands' help, which must not wait for the numerical libraries."""

import subprocess
import sys


def test_the_command_line_loads_no_numerical_library():
    code = "import sys, crossingtree.cli; print({'numba', 'numpy', 'pandas', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
