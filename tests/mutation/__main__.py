"""Put seeded faults into source files, one at a time, and list those that no test catches.

python -m tests.mutation models/growth/fit.py --tests tests/models/growth --count 20
"""

import argparse
import os
import random
import subprocess
import sys

from tests.mutation.mutants import Mutant, mutants_of

_TESTS_FAILED, _COLLECTION_FAILED = 1, 2


def outcome(tests, seconds, mutant=None):
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", *tests]
    command += ["-m", "not backend"] + (["-p", "tests.mutation.plugin"] if mutant else [])
    environment = os.environ | {"INSTAR_MUTANT": str(mutant)}
    try:
        ran = subprocess.run(command, env=environment, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return "timed out"
    if ran.returncode not in (0, _TESTS_FAILED, _COLLECTION_FAILED):
        sys.exit((ran.stdout + ran.stderr).decode())
    return "caught" if ran.returncode else "survived"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help="Python files to put faults into.")
    parser.add_argument("--tests", nargs="+", required=True, help="Tests, quickest first.")
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--again", nargs="+", type=Mutant.named, help="FILE:INDEX, as printed.")
    parser.add_argument("--seconds", type=float, default=600, help="The limit for one test run.")
    asked = parser.parse_args()
    if outcome(asked.tests, asked.seconds) != "survived":
        sys.exit("These tests do not pass in time even without a fault.")
    every = [mutant for path in sorted(asked.sources) for mutant in mutants_of(path)]
    chosen = asked.again or random.Random(asked.seed).sample(every, min(asked.count, len(every)))
    caught = 0
    for mutant in chosen:
        ended = outcome(asked.tests, asked.seconds, mutant)
        caught += ended == "caught"
        print(f"{ended:9} {mutant}  {mutant.apply()[1]}", flush=True)
    print(f"{caught} of {len(chosen)} caught")
    return int(caught < len(chosen))


sys.exit(main())
