# SPDX-License-Identifier: GPL-3.0-or-later
"""Each layer uses only those below it, and never a neighbouring folder within its own."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ("gnuradio", "lmlvamp")

# Lowest first. `__init__` gathers the public names, so nothing inside may use it.
PYTHON = "_native _base _model _recordings _simulation _blocks _analysis _tools _cli __init__"
CORE = "dsp frontend solve fitting choosing advising reference vamp stream loading library"
CPP = f"{CORE} soapy simulation blocks"


def faults(root, order, patterns, uses):
    """`uses` gives what a file names, each as a path from `root`."""
    layers = order.split()
    files = [path for pattern in patterns for path in sorted(root.rglob(pattern))]
    assert files
    for path in files:
        own = path.relative_to(root).with_suffix("").parts
        if own[0] not in layers:
            yield f"{path} is in no layer"
            continue
        for used in uses(path, root):
            name = f"{path} uses {'/'.join(used)}"
            if used[0] not in layers[: layers.index(own[0]) + 1]:
                yield f"{name}, which is not below it"
            elif used[0] == own[0] and in_a_sibling_folder(root, own, used):
                yield f"{name}, which is beside it"


def in_a_sibling_folder(root, own, used):
    return len(own) > 2 and used[1:2] not in ((), own[1:2]) and root.joinpath(*used[:2]).is_dir()


def imports(path, root):
    package = (*PACKAGE, *path.relative_to(root).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        start = ()
        if isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            start += tuple(node.module.split(".")) if node.module else ()
        for alias in node.names:
            name = (*start, *alias.name.split("."))
            if name[:2] == PACKAGE:
                yield name[2:] or ("__init__",)
            elif name[0] == "lmlvamp_training":
                yield name


def includes(path, root):
    for name in re.findall(r'^\s*#\s*include\s*"(.+?)"', path.read_text(), re.MULTILINE):
        beside = path.parent / name
        yield (beside if beside.exists() else root / name).resolve().relative_to(root).parts


def test_python_imports_point_down():
    assert list(faults(ROOT / "python" / "lmlvamp", PYTHON, ["*.py"], imports)) == []


def test_cpp_includes_point_down():
    assert list(faults(ROOT / "lib", CPP, ["*.cc", "*.h"], includes)) == []
