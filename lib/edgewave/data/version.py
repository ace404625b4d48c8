"""Which code this is. The version number alone misses an edit, or an upgrade within a version."""

import functools
import hashlib
import importlib.util
from pathlib import Path


@functools.cache
def fingerprint(*packages: str) -> str:
    """A digest of the packages' sources and data, the same wherever they are installed."""
    digest = hashlib.sha256()
    for package in packages:
        spec = importlib.util.find_spec(package)
        for folder in map(Path, spec and spec.submodule_search_locations or []):
            for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.json")]):
                digest.update(f"{path.relative_to(folder)}\0".encode() + path.read_bytes())
    return digest.hexdigest()[:16]
