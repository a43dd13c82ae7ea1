"""How long the everyday commands take to answer, beside importing Django and pandas alone.

    earwitness demo --no-serve && python -m benchmarks.start_up

Exits with 1 if a median is over 2 s.
"""

import statistics
import subprocess
import sys
import time

COMMANDS = (
    ["manage.py", "--help"],
    ["manage.py", "compute_auc", "--study", "demo-simulated"],
    ["manage.py", "compute_auc"],
)
TARGET_SECONDS = 2


def median_seconds(arguments):
    times = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def main():
    imports = median_seconds(["-c", "import django.contrib.admin, pandas"])
    print(f"{imports:.2f} s  importing Django and pandas")
    times = [median_seconds(command) for command in COMMANDS]
    for seconds, command in zip(times, COMMANDS, strict=True):
        print(f"{seconds:.2f} s  {' '.join(command)} ({seconds / imports:.1f} times that)")
    sys.exit(max(times) > TARGET_SECONDS)


if __name__ == "__main__":
    main()
