"""A fresh process that imports fundproof, against one that imports pandas."""

import os
import subprocess
import sys


def test_import(race, tmp_path):
    # Both get cached bytecode, as after `pip install`; the warm-up round writes it.
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(tmp_path), "PYTHONDONTWRITEBYTECODE": ""}

    def importing(module):
        command = [sys.executable, "-c", f"import {module}"]
        return lambda: subprocess.run(command, env=environment, check=True)

    race(importing("fundproof"), yardsticks={"import pandas": (importing("pandas"), 1)})
