"""Fails unless a wheel holds exactly the layers' files, all inside `meetpass`."""

import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

root = Path(__file__).parents[1]
folders = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
expected = {
    f"{package.replace('.', '/')}/{path.relative_to(root / folder).as_posix()}"
    for package, folder in folders.items()
    for path in (root / folder).rglob("*")
    if path.is_file() and "__pycache__" not in path.parts
}
packed = {name for name in ZipFile(sys.argv[1]).namelist() if ".dist-info/" not in name}
if packed != expected:
    sys.exit(f"missing: {sorted(expected - packed)}\nunexpected: {sorted(packed - expected)}")
print(f"The wheel holds all {len(packed)} files.")
