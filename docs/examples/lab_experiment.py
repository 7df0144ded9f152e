"""A Downward Lab experiment that runs bddplan on the problems in some folders.

PROBLEMS=domains/hanoi python docs/examples/lab_experiment.py --all
"""

import json
import os
import sys
from pathlib import Path

from lab.environments import LocalEnvironment
from lab.experiment import Experiment
from lab.parser import Parser


def read_result(content, properties):
    result = json.loads(content)
    properties["coverage"] = int(result["status"] == "solved")
    properties["status"] = result["status"]
    properties["cost"] = result["cost"]
    properties["total_time"] = result["stats"]["seconds"]["total"]


experiment = Experiment(Path("lab-data").resolve().as_posix(), LocalEnvironment(processes=1))
for folder in map(Path, os.environ["PROBLEMS"].split(os.pathsep)):
    for problem in sorted(folder.resolve().glob("p*.pddl")):
        run = experiment.add_run()
        # bddplan's own limits count wall time and both processes, and leave the statistics.
        flags = ["--json", "--quiet", "--threads=1", "--time-limit=300", "--memory-limit=3G"]
        run.add_command("plan", [sys.executable, "-m", "bddplan", str(problem), *flags])
        run.set_property("id", ["bddplan", folder.name, problem.name])
        run.set_property("algorithm", "bddplan")
        run.set_property("domain", folder.name)
        run.set_property("problem", problem.name)

parser = Parser()
parser.add_function(read_result)
experiment.add_parser(parser)
experiment.add_step("build", experiment.build)
experiment.add_step("start", experiment.start_runs)
experiment.add_step("parse", experiment.parse)
experiment.add_fetcher(name="fetch")
experiment.run_steps()
