import ast
import os
from pathlib import Path

import numpy as np

from hrv.cli.spelling import SPELL_OUT

ROOT = Path(__file__).parents[3]


def test_output_redirected_on_windows_keeps_its_meaning(command, tmp_path):
    np.savetxt(path := tmp_path / "Gąsior.txt", np.random.default_rng(0).normal(850, 30, 400))
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = command("hrv", "analyze", path, "--norms", "athletes", env=legacy, encoding="cp1252")
    assert "DFA a1" in done.stdout
    assert "Gasior" in done.stdout
    assert "?" not in done.stdout


def test_every_sign_in_our_tables_and_messages_has_a_stand_in():
    assert "λ ≥ −1, ρ 王".encode("ascii", SPELL_OUT) == b"lambda >= -1, rho ?"
    signs = {
        sign
        for path in (*ROOT.glob("*/cli/**/*.py"), *ROOT.glob("*/output/*.py"))
        if path.parts[len(ROOT.parts)] in ("hrv", "rppg")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for sign in node.value
    }
    assert [sign for sign in signs - {"?"} if sign.encode("cp1252", SPELL_OUT) == b"?"] == []
