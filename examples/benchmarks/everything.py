"""Every benchmark in turn, each in its own process. It takes about two hours on two cores."""

import os
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    for name in (
        "people",
        "crowds",
        "questions",
        "mistakes",
        "speed",
        "serving",
        "large_files",
        "experiments",
    ):
        print(f"\n# {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        subprocess.run([sys.executable, script], check=True, env=environment)
