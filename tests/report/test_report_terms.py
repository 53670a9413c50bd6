import re

from crossingtree.report.report_terms import TERMS, TermLinker


def test_a_term_is_linked_once_under_each_heading_and_only_in_prose():
    linker = TermLinker()
    untouched = '<h2>Power</h2><img alt="power"><code>power</code><a href="#x">power</a><td>power</td>'
    page = linker.link(f"{untouched}<p>Power, power, my_power and &lt;b&gt;</p><h3>Next</h3><p>power</p>")
    assert page.startswith(untouched)
    assert re.findall(r'href="#term-power"[^>]*>(\w+)</a>', page) == ["Power", "power"]
    assert "</a>, power, my_power and &lt;b&gt;</p>" in page
    assert [term.name for term in linker.terms] == ["power"]


def test_each_term_leads_to_its_own_line():
    for term in TERMS:
        words = {"size": "nominal size", "z": "z is", "n": "n = 1"}.get(term.name, term.name)
        assert re.findall('href="#([^"]*)"', TermLinker().link(words)) == [term.anchor]
    assert len({term.anchor for term in TERMS}) == len(TERMS)
