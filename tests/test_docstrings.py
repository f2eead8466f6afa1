"""Every public function says what it takes, gives and raises, and its example runs."""

import contextlib
import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REFERENCE = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/api").glob("*.md"))
MODULES = ["hrv", "hrv.agreement", "hrv.history", "hrv.plots", "hrv.report"]
MODULES += ["rppg", "rppg.plots", "rppg.synth"]
RAISE_NOTHING = {"summarise", "plot_bland_altman"}
RAISE_NOTHING |= {"analysis_html", "breathing_html", "segments_html", "report_html"}


def public():
    """Each public function and class, with all the names that it goes by."""
    found = {}
    for module in map(import_module, MODULES):
        own = [n for n, v in vars(module).items() if inspect.getmodule(v) is module and n[0] != "_"]
        for name in getattr(module, "__all__", own):
            if not inspect.ismodule(value := getattr(module, name)):
                found.setdefault(value, []).append(f"{module.__name__}.{name}")
    return found


PUBLIC = public()
each_function = pytest.mark.parametrize(
    "function", [*filter(inspect.isfunction, PUBLIC)], ids=lambda function: PUBLIC[function][0]
)


def test_the_api_reference_lists_every_public_name():
    listed = set(re.findall(r"^::: (\S+)", REFERENCE, re.M))
    assert not [names for names in PUBLIC.values() if not listed & set(names)]


@each_function
def test_the_docstring_is_whole(function):
    _, *parts = re.split(r"^(\w+):\n", inspect.getdoc(function), flags=re.M)
    sections, signature = (
        dict(zip(parts[::2], parts[1::2], strict=True)),
        inspect.signature(function),
    )
    named = re.findall(r"^    (\S[^:]*): ", sections["Args"], re.M)
    assert set(re.findall(r"\w+", " ".join(named))) == set(signature.parameters)
    gives = signature.return_annotation not in (None, "None")
    assert bool({"Returns", "Yields"} & set(sections)) == gives
    assert ("Raises" in sections) == (function.__name__ not in RAISE_NOTHING)
    pages = re.findall(r"docs/\w+\.md", sections["References"])
    assert all((ROOT / page).is_file() for page in pages)
    assert pages or re.search(r"\b(19|20)\d\d\b", sections["References"]), "name a paper or a page"
    assert f"{function.__name__}(" in sections["Example"]


@each_function
def test_the_example_runs(function):
    (example,) = doctest.DocTestFinder().find(function)
    with contextlib.chdir(ROOT):
        failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
