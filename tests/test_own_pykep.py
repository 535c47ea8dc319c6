"""A caller's own pykep, in the same process as castpath."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

SESSION = """
import atexit
import os
import sys
from pathlib import Path

finished = False

@atexit.register  # first, so that it runs after castpath's own
def skip_native_destructors():
    # `import pykep` alone loads two copies of libheyoka, and at exit both destroy one global object.
    # Whether that aborts depends on the layout of the heap, and not on castpath.
    if finished:
        sys.stdout.flush()
        os._exit(0)

def use_pykep():
    import pykep
    integrator = pykep.ta.get_kep(1e-12)  # with pykep's own libheyoka
    integrator.state[:], integrator.pars[:] = [1, 0, 0, 0, 1, 0], 1
    integrator.propagate_until(3.141592653589793)
    assert abs(integrator.state[0] + 1) < 1e-9
    assert 2e11 < pykep.planet(pykep.udpla.jpl_lp("mars")).eph(0.0)[0][0] < 2.2e11

if sys.argv[1] == "before":
    use_pykep()
from castpath_cli import api

catalogue = api.build_catalogue(
    catalogue={"max_h": 14.3}, candidates={"dynamics": "perturbed"}, tour={"asteroids": 3}
)
matrix = api.clean_sm(api.compute_sm(catalogue))
best = api.run_exact(matrix, top=2)
assert api.verify(best).checked == 2
if sys.argv[1] == "after":
    assert "libheyoka" not in Path("/proc/self/maps").read_text()
    use_pykep()
assert len(api.run_aco(matrix, runs=1, iterations=5))
api.save(api.refine(best, top=1), "retimed.h5")
retimed = api.load("retimed.h5")
verdict = api.verify(retimed)
assert (verdict.checked, verdict.failed) == (1, 0)
assert api.analyse(retimed, "report").exists()
use_pykep()
print(api.export(retimed)["tours"])
finished = True
"""


@pytest.fixture(scope="module")
def mended(tmp_path_factory):
    """A folder with a copy of pykep that has the data files which its wheel lacks."""
    spec = importlib.util.find_spec("pykep")
    if spec is None:
        pytest.skip("needs pykep")
    installed, folder = Path(spec.origin).parent, tmp_path_factory.mktemp("mended")
    for path in installed.rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            copy = folder / "pykep" / path.relative_to(installed)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(path.read_bytes())
    (folder / "pykep.libs").symlink_to(installed.with_name("pykep.libs"))
    data = folder / "pykep/trajopt/gym/tops"
    if not data.exists():
        data.mkdir()
        for name in ("cr3bp", "twobody", "ss", "mee"):
            (data / f"_tops_{name}.json").write_text("{}")
    return folder


def test_every_function_works_with_pykep_imported_before_or_after(mended, tmp_path):
    path = os.pathsep.join(filter(None, [str(mended), os.environ.get("PYTHONPATH")]))
    printed = []
    for order in ("before", "after"):
        (tmp_path / order).mkdir()
        done = subprocess.run(
            [sys.executable, "-c", SESSION, order],
            cwd=tmp_path / order,
            env={**os.environ, "PYTHONPATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout)
    assert "dv_total_km_s" in printed[0]
    assert printed[0] == printed[1]
