"""Run every benchmark of speed and memory.

    python benchmarks/run.py [--eegmat MANIFEST] [--files N]

The arguments go to studies.py. It takes about an hour on two idle cores.
"""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).parent
    commands = ([here / "kernels.py"], [here / "studies.py", *sys.argv[1:]])
    sys.exit(max(subprocess.call([sys.executable, *command]) for command in commands))
