"""The default names of the artefacts, and the tables of settings that each one depends on."""

from pathlib import Path

FOLDER = Path("artefacts")
CATALOGUE, SM, SM_CLEAN = "catalogue.h5", "sm.h5", "sm_clean.h5"
ACO, EXACT, REFINED, REPORT = "aco.h5", "exact.h5", "refined.h5", "report"
STAMPS, REPORT_STAMP = ".settings", ".inputs"  # make's folder of stamps, and run's stamp in the report
DESIGN = "design.h5"

TABLES = {
    CATALOGUE: ("trajectory", "candidates", "tour", "launcher", "spacecraft", "catalogue"),
    SM: (),
    SM_CLEAN: ("tour", "launcher", "cleaning"),
    ACO: ("tour", "launcher", "spacecraft", "constraints", "similarity", "aco"),
    EXACT: ("tour", "launcher", "spacecraft", "constraints", "similarity", "exact"),
    REFINED: ("refine",),
    DESIGN: (
        "design",
        "trajectory",
        "candidates",
        "catalogue",
        "tour",
        "launcher",
        "spacecraft",
        "constraints",
        "similarity",
    ),
}
SOLVERS = {ACO: "aco", EXACT: "exact", REFINED: "refine", DESIGN: "design"}


def interrupted(output: Path) -> Path:
    return output.with_name(f"{output.stem}.interrupted{output.suffix or '.h5'}")
