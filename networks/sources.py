"""A digest of a module's source and of everything that it imports from its own package."""

import hashlib
import re
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_FROM_IMPORT = re.compile(r"^\s*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^\s*import ([\w.]+)", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """Return a digest that changes whenever code that ``module`` can reach changes."""
    reached, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting.extend(_own_imports(name))
    digest = hashlib.sha256()
    for name in sorted(reached):
        digest.update(f"{name}\0{_source(name)}\0".encode())
    return digest.hexdigest()[:16]


@cache
def _own_imports(module: str) -> list[str]:
    source, package = _source(module), module.partition(".")[0]
    names = _PLAIN_IMPORT.findall(source)
    for parent, members in _FROM_IMPORT.findall(source):
        names += [parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))]
    return [name for name in names if name.startswith(f"{package}.") and _source(name)]


@cache
def _source(module: str) -> str:
    file = _file(module)
    return file.read_text(encoding="utf-8") if file and file.suffix == ".py" else ""


@cache
def _file(module: str) -> Path | None:
    """Find a module's file without importing it."""
    if loaded := getattr(sys.modules.get(module), "__file__", None):
        return Path(loaded)
    parent, _, name = module.rpartition(".")
    if not parent:
        spec = None if module in sys.modules else find_spec(module)
        return Path(spec.origin) if spec and spec.origin else None
    package = _file(parent)
    if package is None or package.stem != "__init__":
        return None
    candidates = package.with_name(f"{name}.py"), package.parent / name / "__init__.py"
    return next((file for file in candidates if file.is_file()), None)
