"""Check that castpath installs from wheels alone on other systems, without running any of them.

Usage: python .ci/wheels.py [SYSTEM[:PYTHON] ...]     such as windows:3.12; the default is every pair

`pip download --platform` picks wheels for another system, but evaluates environment markers for this one.
So the markers of castpath, and those in each wheel, are evaluated here for the target. What the target needs
besides is added, and the download is repeated. Every wheel is fetched, about 200 MB for each pair.
"""

import email
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
_GLIBC = ["_2_28", "_2_27", "_2_26", "_2_24", "2014"]  # pip does not infer the older ones from the newest
SYSTEMS = {  # sys_platform, platform_system, platform_machine, and the platform tags of wheels
    "macos-arm": ("darwin", "Darwin", "arm64", ["macosx_14_0_arm64"]),
    "windows": ("win32", "Windows", "AMD64", ["win_amd64"]),
    "linux": ("linux", "Linux", "x86_64", [f"manylinux{glibc}_x86_64" for glibc in _GLIBC]),
    "linux-arm": ("linux", "Linux", "aarch64", [f"manylinux{glibc}_aarch64" for glibc in _GLIBC]),
}


def markers_of(system: str, python: str) -> dict[str, str]:
    return dict(
        zip(["sys_platform", "platform_system", "platform_machine"], SYSTEMS[system], strict=False)
    ) | {
        "os_name": "nt" if system == "windows" else "posix",
        "python_version": python,
        "python_full_version": f"{python}.0",
        "implementation_version": f"{python}.0",
        "extra": "",
    }


def needed(lines: list[str], markers: dict[str, str]) -> set[str]:
    """The requirements that hold on the target, without their markers."""
    held = [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(markers)]
    return {str(one).partition(";")[0] for one in held}


def dependencies() -> list[str]:
    project = Path(__file__).parents[1] / "pyproject.toml"
    return tomllib.loads(project.read_text("utf-8"))["project"]["dependencies"]


def download(wanted: set[str], system: str, python: str, folder: Path) -> list[Path]:
    """The wheels that pip chooses. If it finds none for a requirement, the program ends with its words."""
    command = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", f"--dest={folder}"]
    command += [f"--python-version={python}", *(f"--platform={tag}" for tag in SYSTEMS[system][3])]
    done = subprocess.run([*command, *sorted(wanted)], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{system}, Python {python}: FAILED\n{done.stderr}")
    return [wheel for wheel in folder.glob("*.whl") if wheel.name in done.stdout]


def requirements_of(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        return email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])


def check(system: str, python: str, folder: Path) -> None:
    markers = markers_of(system, python)
    wanted = needed(dependencies(), markers)
    while True:
        wheels = download(wanted, system, python, folder)
        versions = {
            canonicalize_name(name): version for name, version, *_ in (w.name.split("-") for w in wheels)
        }
        implied = map(Requirement, needed([line for one in wheels for line in requirements_of(one)], markers))
        unmet = {
            str(one)
            for one in implied
            if (name := canonicalize_name(one.name)) not in versions or versions[name] not in one.specifier
        }
        if unmet <= wanted:
            break
        wanted |= unmet
    optional = (
        " and ".join(name for name in ("pykep", "heyoka") if name in versions) or "neither pykep nor heyoka"
    )
    megabytes = sum(wheel.stat().st_size for wheel in wheels) / 1e6
    print(
        f"{system}, Python {python}: {len(wheels)} wheels of {megabytes:.0f} MB, with {optional}", flush=True
    )


def main(targets: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for system, _, python in (target.partition(":") for target in targets or SYSTEMS):
            if system not in SYSTEMS:
                sys.exit(f"There is no system {system}. Use one of: {', '.join(SYSTEMS)}.")
            for pair in product([system], [python] if python else PYTHONS):
                check(*pair, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
