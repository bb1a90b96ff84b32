import pkgutil
import re
import tomllib

from django.apps import apps

from tests.support import ROOT


def test_the_guide_names_code_that_exists():
    names = re.findall(r"`((?:calculations|cdmportal)\.[\w.]+)`", (ROOT / "docs/architecture.md").read_text())
    assert len(names) > 10
    for name in names:
        assert pkgutil.resolve_name(name)


def test_the_layout_shows_the_layers_that_are_enforced():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    layers = {contract["containers"][0]: contract["layers"] for contract in contracts if "layers" in contract}
    enforced = re.findall(r"[\w.]+", " ".join(layers["cdmportal"] + layers["calculations"][:-1]))
    rows = re.findall(
        r"<tr><td>(.*?)</td>", (ROOT / "docs/pictures/layout.dot").read_text().partition("apps [")[2]
    )
    drawn = re.findall(r"[\w/]+", " ".join(rows))
    packages = [re.sub(r"\.(models|services)$", "", name).replace(".", "/") for name in enforced]
    assert list(dict.fromkeys(drawn)) == list(dict.fromkeys(packages))


def test_the_guide_lists_every_app():
    listed = re.findall(r"^\| `([a-z_]+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
    assert set(listed) == {path.parent.name for path in ROOT.glob("cdmportal/*/__init__.py")}


def test_each_arrow_of_the_data_model_is_a_foreign_key():
    keys = {
        (model.__name__, field.related_model.__name__)
        for model in apps.get_models()
        for field in model._meta.fields
        if field.is_relation
    }
    arrows = set(re.findall(r"(\w+) -> (\w+)", (ROOT / "docs/pictures/data-model.dot").read_text()))
    assert arrows and arrows - keys == set()
