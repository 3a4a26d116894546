"""The core's modules import each other in no circle. import-linter checks the same for Python."""

import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CORE = Path(__file__).parents[1] / "rust" / "core" / "src"


def imports_among_siblings(root):
    """Module -> the modules beside it that it, or anything inside it, names outside its tests."""
    graph = defaultdict(set)
    for path in root.rglob("*.rs"):
        module = path.relative_to(root).with_suffix("").parts
        module = module[:-1] if module[-1] in ("mod", "lib") else module
        if {"tests", "testing"} & set(module):
            continue
        code = re.split(r"#\[cfg\(test\)\]\nmod tests \{", path.read_text(encoding="utf-8"))[0]
        for origin, rest in re.findall(r"\b(crate|super)::([\w:]+)", re.sub("//.*", "", code)):
            target = (module[:-1] if origin == "super" else ()) + tuple(rest.split("::"))
            for depth, (own, other) in enumerate(zip(module, target, strict=False), 1):
                if own != other:
                    graph[module[:depth]].add(target[:depth])
                    break
    return graph


def test_the_core_has_no_import_circle():
    graph = imports_among_siblings(CORE)
    assert ("model",) in graph[("timeline",)]
    TopologicalSorter(graph).prepare()


def test_a_circle_would_be_noticed(tmp_path):
    (tmp_path / "a.rs").write_text("use super::b::B;")
    (tmp_path / "b.rs").write_text("use crate::a::A;")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_among_siblings(tmp_path)).prepare()
