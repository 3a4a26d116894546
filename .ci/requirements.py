"""Print what development needs, so that it can be installed while the extension compiles.

With --lowest, each dependency of the package itself is pinned to its lower bound.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"]:
    print(requirement.replace(">=", "==") if "--lowest" in sys.argv else requirement)
print(*extras["dev"], sep="\n")
