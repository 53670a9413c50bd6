"""A person is told once that kernels are compiling, and a pipe never is."""

import io
import sys

import pytest
from numba import njit
from numba.core import event

import crossingtree
from crossingtree import cli
from crossingtree.compile_notice import NOTICE, tell_of_compiling


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def listeners(monkeypatch):
    registered, register = [], event.register

    def record(kind, listener):
        register(kind, listener)
        if kind == "numba:compile":  # numba has listeners of its own for other kinds
            registered.append((kind, listener))

    monkeypatch.setattr(event, "register", record)
    tell_of_compiling.cache_clear()
    yield registered
    for kind, listener in registered:
        event.unregister(kind, listener)


def compile_a_kernel(module):
    def kernel():
        return 1

    kernel.__module__ = module
    njit(kernel)()


@pytest.mark.parametrize(
    ("stream", "notebook", "told"), [(Terminal, 0, 1), (io.StringIO, 1, 1), (io.StringIO, 0, 0)]
)
def test_only_a_person_is_told_and_only_once(monkeypatch, capsys, stream, notebook, told):
    monkeypatch.setattr(sys, "stderr", stderr := stream())
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    assert crossingtree.analyze is crossingtree.analyze
    compile_a_kernel("a_users_module")
    assert stderr.getvalue() == ""
    compile_a_kernel("crossingtree.stats")
    compile_a_kernel("crossingtree.tree")
    assert stderr.getvalue().count(NOTICE) == told
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("words", "listens"), [(["--help"], False), (["absent.csv"], True)])
def test_a_command_listens_but_its_help_does_not(monkeypatch, listeners, words, listens):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(sys, "argv", ["crossingtree", "analyze", *words])
    with pytest.raises(SystemExit):
        cli.main()
    assert bool(listeners) == listens
