"""Every benchmark, each in a process of its own. Run it on an otherwise idle machine."""

import subprocess
import sys
from pathlib import Path

missed = []
for script in sorted(Path(__file__).parent.glob("*.py")):
    if script.stem not in ("all", "measure", "yardstick", "fuzzy_reference"):
        print(f"\n{script.name}", flush=True)
        if subprocess.run([sys.executable, script], check=False).returncode:
            missed.append(script.name)
sys.exit(f"\nMissed or failed: {', '.join(missed)}" if missed else 0)
