import doctest
import importlib
import pkgutil

import stockpoint.methods


def test_the_examples_in_docstrings_give_what_they_show():
    modules = pkgutil.walk_packages(stockpoint.methods.__path__, "stockpoint.methods.")
    results = {each.name: doctest.testmod(importlib.import_module(each.name)) for each in modules}
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) > 10
