import csv
import json

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from hrv.cli.app import app
from scripts.bench.agreement import jittered, paced


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(2)
    for person in range(3):
        true_s = paced(rng, 120)
        np.savetxt(tmp_path / f"b{person}.txt", np.diff(true_s))
        np.savetxt(
            tmp_path / f"a{person}.txt", np.diff(np.delete(jittered(rng, true_s, 12), 50))[9:]
        )
    return tmp_path


def test_one_pair_and_then_a_refusal(command, folder):
    done = command("hrv", "compare", "a0.txt", "b0.txt", "--out", "out", cwd=folder)
    assert done.returncode == 0
    assert "Limits of agreement" in done.stdout
    document = json.loads((folder / "out/agreement.json").read_text())
    assert (document["beats"]["missed"], document["beats"]["extra"]) == (1, 0)
    assert document["intervals_ms"]["sd"] == pytest.approx(12, abs=2.5)
    assert (folder / "out/bland-altman.png").read_bytes().startswith(b"\x89PNG")

    done = command("hrv", "compare", "a0.txt", "b1.txt", "--json", "--out", "out", cwd=folder)
    refusal = json.loads(done.stdout)
    assert (done.returncode, refusal["indices"], refusal.keys()) == (3, None, document.keys())
    assert "no alignment" in done.stderr
    assert [path.name for path in (folder / "out").iterdir()] == ["agreement.json"]


def test_many_pairs_survive_a_bad_one(command, folder):
    lines = ["A;Reference", *(f"a{n}.txt;b{n}.txt" for n in range(3)), "=[red]x;b0.txt"]
    (folder / "pairs.csv").write_text("\n".join(lines))
    done = command("hrv", "compare", "--pairs", "pairs.csv", "--out", ".", cwd=folder)
    assert done.returncode == 2
    assert "=[red]x" in done.stdout
    assert "1 of 4" in done.stderr.splitlines()[-1]
    with (folder / "by-pair.csv").open() as file:
        *good, bad = csv.DictReader(file)
    assert bad["a"] == "'=[red]x"
    differences = [float(row["rmssd_ms.a"]) - float(row["rmssd_ms.b"]) for row in good]
    rmssd = json.loads((folder / "agreement.json").read_text())["indices"]["rmssd_ms"]
    assert (rmssd["n"], rmssd["bias"]) == (3, pytest.approx(np.mean(differences)))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_a_sheet_may_be_the_tables_or_the_listed_files(folder):
    rr = [[value] for value in np.loadtxt(folder / "b0.txt")]
    workbook(folder / "one.xlsx", Data=rr)
    workbook(folder / "two.xlsx", Other=rr[::-1], RR=rr)
    monday, tuesday = ([["a", "b"], [name, "one.xlsx"]] for name in ("a1.txt", "a0.txt"))
    workbook(folder / "days.xlsx", Monday=monday, Tuesday=tuesday)
    workbook(folder / "pairs.xlsx", Pairs=[["a", "b"], ["a0.txt", "two.xlsx"]])
    for table, sheet in (("days.xlsx", "tuesday"), ("pairs.xlsx", "RR")):
        words = ["compare", "--pairs", str(folder / table), "--sheet", sheet, "--json"]
        (pair,) = json.loads(CliRunner().invoke(app, words).stdout)["pairs"]
        assert (pair["files"]["a"], pair["error"]) == (str(folder / "a0.txt"), None)


def test_each_side_may_be_a_signal(folder):
    time_s, beats_s = np.arange(0, 60, 1 / 200), np.cumsum(np.loadtxt(folder / "b0.txt"))
    ecg = np.exp(-(((time_s[:, None] - beats_s) / 0.015) ** 2)).sum(axis=1)
    np.savetxt(folder / "ecg.txt", ecg, "%.4f")
    words = ["compare", str(folder / "b0.txt"), str(folder / "ecg.txt"), "--json"]
    words += ["--signal", "", "--signal", "ecg", "--rate", "", "--rate", "200"]
    found = json.loads(CliRunner().invoke(app, words).stdout)
    assert (found["beats"]["f1"], found["intervals_ms"]["sd"]) == (1, pytest.approx(0, abs=0.5))
