"""A Griffe extension that prepares the docstrings for the site."""

import re

from griffe import Extension


class Doctests(Extension):
    """Griffe sets a doctest as code only under the heading `Examples`, and ours say `Example`."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
