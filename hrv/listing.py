"""The files that a table of pairs or a manifest lists."""

import os
import unicodedata
import warnings
from contextlib import closing
from pathlib import Path
from typing import Final

from hrv.addresses import is_address, masked

# macOS stores accents apart from their letters, and pasted text has no-break spaces.
_SPELLINGS: Final = ("NFC", "NFD", "NFKC")


def listed_path(folder: Path, cell: str) -> Path:
    """The path from the table's folder. Windows writes backslashes, and quotes a copied path."""
    text = os.path.expanduser(cell.strip('"').replace("\\", "/"))  # noqa: PTH111 (never raises)
    for name in (text, *(unicodedata.normalize(form, text) for form in _SPELLINGS)):
        if os.path.lexists(folder / name):
            return folder / name
    return masked(Path(text)) if is_address(Path(text)) else folder / text


def has_sheet(path: Path, sheet: str | None) -> bool:
    """Whether the file is a workbook with a sheet of this name."""
    if sheet is None or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return False
    import openpyxl

    try:
        with (
            path.open("rb") as file,
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True)) as book,
        ):
            titles = book.sheetnames
    except Exception:  # no workbook, or a damaged one, which its reader will name
        return False
    return sheet.strip().casefold() in (title.strip().casefold() for title in titles)


def listed_sheet(path: Path, sheet: str | None, table: Path | None) -> str | None:
    """`--sheet` for a listed file. A sheet of the table's is asked only of files that have it."""
    return None if table and has_sheet(table, sheet) and not has_sheet(path, sheet) else sheet
