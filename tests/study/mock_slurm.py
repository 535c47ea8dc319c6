"""Stand-ins for Slurm's commands, which keep a queue in a JSON file and run nothing.

They follow the manual pages: an option comes from the environment before the script, and a job is seen only
on its own cluster. Usage: python mock_slurm.py STATE.json COMMAND [ARGUMENT ...]
"""

import json
import os
import re
import shlex
import sys
from pathlib import Path

VARIABLES = {
    "SBATCH_ARRAY_INX": "array",
    "SBATCH_CLUSTERS": "clusters",
    "SBATCH_JOB_NAME": "job-name",
    "SBATCH_OUTPUT": "output",
    "SBATCH_PARTITION": "partition",
    "SBATCH_TIMELIMIT": "time",
    "SBATCH_WAIT": "wait",
    "SLURM_CLUSTERS": "clusters",
}
REFUSED = "sbatch: error: Batch job submission failed: "
POLICY = "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"


class MockSlurm:
    """`folder` is to be the whole of PATH, so that no real command is found."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "state.json"
        folder.mkdir()
        self.file.write_text(json.dumps({"name": "home", "jobs": [], "submitted": [], "next_id": 100}))
        for name in ("sbatch", "scontrol", "squeue", "srun"):
            command = shlex.join([sys.executable, "-IS", __file__, str(self.file), name])
            (folder / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (folder / name).chmod(0o755)

    def __getitem__(self, key):
        return json.loads(self.file.read_text())[key]

    def set(self, **changes):
        self.file.write_text(json.dumps(json.loads(self.file.read_text()) | changes))

    def remove(self, command):
        (self.folder / command).unlink()

    @property
    def sizes(self):
        """Of each submission that was accepted."""
        return [one["size"] for one in self["submitted"]]


def _options(words):
    return {name: value or True for name, _, value in (word[2:].partition("=") for word in words)}


def sbatch(site, script):
    lines = re.findall("^#SBATCH (.*)", Path(script).read_text(), re.MULTILINE)
    options = _options(shlex.split(" ".join(lines)))
    options |= {name: os.environ[variable] for variable, name in VARIABLES.items() if variable in os.environ}
    size = int(re.match(r"0-(\d+)", options["array"])[1]) + 1 if "array" in options else 1
    if "refusal" in site:
        return site["refusal"]
    if "array" in options and size > site.get("max_array_size", 1001):
        return REFUSED + "Invalid job array specification"
    if len(site["jobs"]) + size > site.get("max_jobs", 10_000):
        return site.get("when_full", f"sbatch: error: QOSMaxSubmitJobPerUserLimit\n{REFUSED}{POLICY}")
    number = site["next_id"] = site["next_id"] + 1
    ids = [f"{number}_{place}" for place in range(size)] if "array" in options else [str(number)]
    cluster = options.get("clusters", options.get("cluster", site["name"])).split(",")[-1]
    job = {"job-name": options["job-name"], "cluster": cluster, "user": str(os.getuid())}
    site["jobs"] += [job | {"id": one} for one in ids]
    inherited = [name for name in os.environ if name.startswith("SLURM_")]
    site["submitted"].append({"size": size, "options": options, "inherited": inherited})
    if site.get("answer_is_lost"):
        return REFUSED + "Socket timed out on send/recv operation"
    if "parsable" in options or site.get("always_parsable"):
        print(number)
    elif "quiet" not in options:
        print(f"Submitted batch job {number}" + f" on cluster {cluster}" * (cluster != site["name"]))


def squeue(site, *words):
    if site.get("squeue_failures"):
        site["squeue_failures"] -= 1
        return "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"
    options = _options(words)
    clusters = options.get("clusters", os.environ.get("SLURM_CLUSTERS"))
    del site["jobs"][: site.get("ending_each_poll", 0)]
    for cluster in (clusters or site["name"]).split(","):
        if clusters:
            print(f"CLUSTER: {cluster}")
        for job in site["jobs"]:
            wanted = cluster, options.get("name", job["job-name"]), options.get("user", job["user"])
            if wanted == (job["cluster"], job["job-name"], job["user"]):
                print(job["id"])


def scontrol(site, *words):
    print(f"ClusterName             = {site['name']}")
    print(f"MaxArraySize            = {site.get('max_array_size', 1001)}")


if __name__ == "__main__":
    file, command, *arguments = sys.argv[1:]
    state = json.loads(before := Path(file).read_text())
    error = {"sbatch": sbatch, "squeue": squeue, "scontrol": scontrol}[command](state, *arguments)
    if json.dumps(state) != before:
        Path(file).write_text(json.dumps(state))
    sys.exit(error)
