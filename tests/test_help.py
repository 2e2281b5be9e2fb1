"""What `help()` and tab completion show of the public modules."""

import pydoc
import re
from dataclasses import fields, is_dataclass

import pytest

import dropcollide
from dropcollide import effective, lab, store, theory

MODULES = [dropcollide, dropcollide.fields, effective, lab, store, theory]
MACHINERY = r"numpy\.|typing\.|xarray\.|\bAny\b|ArrayLike|Union|__dataclass|__annotations__"


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_help_has_every_name_and_field_and_no_types(module):
    text = pydoc.plain(pydoc.render_doc(module))
    for name in set(module.__all__) - {"__version__"}:
        public = getattr(module, name)
        assert name in text
        if isinstance(public, type) and issubclass(public, Exception):
            continue  # Its help is mostly Python's own.
        own = pydoc.plain(pydoc.render_doc(public)) if callable(public) else ""
        assert not re.findall(rf"{MACHINERY}|\) ->", own), name
        if isinstance(public, type) and is_dataclass(public):
            for field in fields(public):
                if not field.name.startswith("_"):
                    assert field.name in dir(public)
                    assert re.search(rf"\b{field.name}[:,`]", public.__doc__ + module.__doc__)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_completion_offers_the_public_names_alone(module):
    public = set(module.__all__) - {"__version__"}
    if module is dropcollide:
        public |= {"effective", "fields", "lab", "store", "theory"}
    assert {name for name in dir(module) if not name.startswith("_")} == public
