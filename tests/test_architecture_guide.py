import pkgutil
import re

from django.apps import apps

from tests.support import ROOT


def test_the_guide_names_code_that_exists():
    names = re.findall(r"`((?:calculations|cdmportal)\.[\w.]+)`", (ROOT / "docs/architecture.md").read_text())
    assert len(names) > 10
    for name in names:
        assert pkgutil.resolve_name(name)


def test_each_arrow_of_the_data_model_is_a_foreign_key():
    keys = {
        (model.__name__, field.related_model.__name__)
        for model in apps.get_models()
        for field in model._meta.fields
        if field.is_relation
    }
    arrows = set(re.findall(r"(\w+) -> (\w+)", (ROOT / "docs/pictures/data-model.dot").read_text()))
    assert arrows and arrows - keys == set()
