"""`scripts/benchmark [PART...] [OPTION...]`.

A part is any module of this folder with a `main(argv)`. Its docstring's first line describes it.
"""

import ast
import sys
from importlib import import_module
from itertools import takewhile
from pathlib import Path

# An option that only some parts know is passed to just those.
PEERS = {"--open-rppg": ("real", "calibrated", "speed"), "--neurokit": ("hrv_speed",)}


def find_parts() -> dict[str, str]:
    """Each part's description. The files are parsed and not imported, so that help is quick."""
    parts = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in tree.body):
            parts[path.stem] = (ast.get_docstring(tree) or "").partition("\n")[0]
    return parts


def main(argv: list[str]) -> None:
    known = find_parts()
    parts = list(takewhile(known.__contains__, argv))  # `speed --only real` names one part
    options = argv[len(parts) :]
    peers = {}
    for flag in PEERS:
        if flag in options[:-1]:
            at = options.index(flag)
            peers[flag] = options[at : at + 2]
            del options[at : at + 2]
    if options and len(parts) != 1:
        print("usage: scripts/benchmark [PART...] [--open-rppg ENV] [--neurokit ENV]")
        print("With no part, all run. One part alone takes further options; see its --help.\n")
        print("\n".join(f"  {name:13} {text}" for name, text in known.items()))
        sys.exit(0 if {"-h", "--help"} & set(options) else 2)
    for part in parts or known:
        print(f"\n## {part}: {known[part]}\n", flush=True)
        given = [word for flag, words in peers.items() if part in PEERS[flag] for word in words]
        import_module(f"scripts.bench.{part}").main(options + given)


if __name__ == "__main__":
    main(sys.argv[1:])
