"""Files that mostly wait on the wall clock go first, or they would hold up the end of a parallel run."""

_FIRST = ("test_laboratory.py",)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in _FIRST)
