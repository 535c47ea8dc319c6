"""The examples that end each command's help: what to do, and the arguments that do it."""

EXAMPLES: dict[str, dict[str, str]] = {
    "init": {"Write mission.toml in this folder": "", "Give the file another name": "-o psyche.toml"},
    "run": {
        "Try the default mission on the built-in synthetic belt": "",
        "Run your own mission on every known asteroid (a download)": "mpc -c mission.toml -o real",
        "Keep every fly-by at least 10 degrees from the Sun": "--min-elongation 10",
    },
    "design": {
        "Find a route that passes Psyche and eleven more (a download)": "mpc --visit Psyche",
        "Get the same five tours on every run": "-c mission.toml --rounds 2 --top 5",
    },
    "study": {
        "Run a study on this machine": "configs/launch_map.toml",
        "Submit it to a Slurm cluster": "configs/launch_map.toml --executor slurm --no-wait",
    },
    "build-catalogue": {
        "Check your route, and count the synthetic asteroids near it": "-c mission.toml",
        "Use the asteroids of a file that are at least 5 km wide": "orbits.csv --min-diameter-km 5",
    },
    "compute-sm": {
        "Go on from the last build-catalogue": "",
        "Work in another folder": "real/catalogue.h5 -o real/sm.h5",
    },
    "clean-sm": {"Keep only the moves that cost less than 1 km/s": "--max-leg-dv 1"},
    "run-aco": {
        "Make 4 runs of 5 seconds each": "--runs 4 --time-limit 5",
        "Use the published algorithm": "--variant classic",
    },
    "run-exact": {
        "Find the cheapest tour of 10 asteroids": "--asteroids 10",
        "List 5 different tours that all pass one asteroid": "--visit SYN-92989 --top 5 --max-similarity 6",
    },
    "refine": {
        "Move the fly-bys, and the launch by up to 10 days": "--launch-window 10",
        "See what the tours cost under the planets' pull": "--perturbed",
    },
    "analyse": {
        "Report on the results in artefacts/": "",
        "Compare two results": "real/exact.h5 real/aco.h5 -o comparison",
    },
    "export": {
        "Write the fly-bys for a spreadsheet": "artefacts/exact.h5 --table flybys -o flybys.csv",
        "Write the best tour for SPICE": "artefacts/refined.h5 --format spk-j2000 -o tour.bsp",
    },
    "verify": {"Check the 100 cheapest tours of the ants": "artefacts/aco.h5 --top 100"},
    "info": {
        "See how a result was made": "artefacts/exact.h5",
        "See how a catalogue would be read": "orbits.csv",
    },
}


def epilogue(command: str) -> str:
    return "[bold yellow]Examples[/]\n\n" + "\n\n".join(
        f"{purpose}:\n  [bold]castpath {command} {arguments}[/]"
        for purpose, arguments in EXAMPLES[command].items()
    )
