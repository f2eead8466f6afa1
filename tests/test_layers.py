"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part imports only from those before it. One that is not listed must still close no circle.
STAGES = {
    "hrv": "series beats pulse signals readers scg indices artefacts noise norms result analysis"
    " breathing agreement history output plots report cli",
    "rppg": "frames face traces pulse methods quality result pipeline plots output reference study"
    " live cli",
}
# 0.1.0 offered `plot_bland_altman` from here, so that one name still leads to the plots.
KEPT_FOR_USERS = {"hrv/agreement/__init__.py": "hrv.plots"}


def imports(source):
    """Full names, so that `from rppg import pipeline` counts as `rppg.pipeline`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import would slip past this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imported_by_parts(package):
    parts = {}
    for path in (ROOT / package).rglob("*.py"):
        place = path.relative_to(ROOT)
        allowed = KEPT_FOR_USERS.get(place.as_posix(), ())
        names = imports(path.read_text(encoding="utf-8"))
        part = parts.setdefault(place.parts[1].removesuffix(".py"), set())
        part.update(name for name in names if not name.startswith(allowed))
    return parts


def within(package, names):
    return {name.split(".")[1] for name in names if name.startswith(f"{package}.")}


def test_every_form_of_import_is_seen():
    source = "import rppg.a.b\nfrom rppg import c\ndef f():\n    from rppg.d import e"
    assert within("rppg", imports(source)) == {"a", "c", "d"}


@pytest.mark.parametrize("package", STAGES)
def test_a_stage_imports_no_later_stage(package):
    used = {
        part: within(package, names) - {part} for part, names in imported_by_parts(package).items()
    }
    stages = [stage for stage in STAGES[package].split() if stage in used]
    for index, stage in enumerate(stages):
        assert not used[stage] & set(stages[index:]), stage
    TopologicalSorter(used).prepare()


def test_hrv_needs_nothing_of_video():
    used = {name.split(".")[0] for names in imported_by_parts("hrv").values() for name in names}
    assert not used & {"rppg", "av", "cv2", "mediapipe", "ai_edge_litert"}


def test_the_renderer_shares_nothing_with_the_analyser():
    names = imported_by_parts("rppg")["synth"]
    assert within("rppg", names) == {"synth"}
    assert "pulse" not in within("hrv", names)
