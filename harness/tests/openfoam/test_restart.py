"""Debian's icoFoam goes on from a restored cavity as it does from the original.

RANKFOLD_BIN names the binary.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from foamlib import FoamFieldFile

TUTORIAL = "/usr/share/doc/openfoam-examples/examples/incompressible/icoFoam/cavity/cavity"
MPIRUN = (
    "mpirun --oversubscribe -n 2 --mca pml ob1 --mca btl self,vader --mca osc sm"
    " --mca oob_tcp_if_include lo" + (" --allow-run-as-root" if os.geteuid() == 0 else "")
)
DECOMPOSITION = """\
FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }
numberOfSubdomains 2; method simple; coeffs { n (2 1 1); }
"""
BOUND = 1e-4


def run(folder, command):
    words = command.split()
    if words[0] == "rankfold":
        words[0] = Path(os.environ["RANKFOLD_BIN"]).resolve()
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(folder)}
    done = subprocess.run(
        words, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def control(case, **entries):
    path = case / "system/controlDict"
    text = path.read_text()
    for key, value in entries.items():
        text, count = re.subn(rf"(?m)^{key}\s.*;", f"{key} {value};", text)
        assert count == 1
    path.write_text(text)


@pytest.mark.parametrize(
    ("handler", "written", "gzip"),
    [
        (None, "ascii", "on"),
        (None, "binary", "off"),
        ("uncollated", "binary", "off"),
        ("collated", "ascii", "off"),
    ],
)
def test_the_solver_restarts(tmp_path, handler, written, gzip):
    original, restored = tmp_path / "original", tmp_path / "restored"
    shutil.copytree(TUTORIAL, original)
    control(original, startFrom="latestTime", endTime=0.02, writeInterval=1)
    control(original, writeFormat=written, writeCompression=gzip)
    run(original, "blockMesh")
    solver = "icoFoam"
    if handler:
        (original / "system/decomposeParDict").write_text(DECOMPOSITION)
        run(original, f"decomposePar -fileHandler {handler}")
        solver = f"{MPIRUN} icoFoam -parallel -fileHandler {handler}"
    run(original, solver)

    bounds = f"--max-error {BOUND},phi=1e-9"
    run(tmp_path, f"rankfold compress original --var all -o a.rkf {bounds}")
    run(tmp_path, "rankfold verify a.rkf --against original")
    run(tmp_path, "rankfold decompress a.rkf --format openfoam -o restored")
    run(tmp_path, "rankfold decompress a.rkf --var U -o U.npy")
    for case in (original, restored):
        control(case, endTime=0.03)
        assert re.findall(r"(?m)^Time = (.*)", run(case, solver)) == ["0.025", "0.03"]
        if handler:
            run(case, f"reconstructPar -fileHandler {handler} -time 0.02,0.03")

    def velocity(case, time):
        (path,) = (case / time).glob("U*")
        return FoamFieldFile(path).internal_field

    assert np.abs(np.load(tmp_path / "U.npy")[-1] - velocity(original, "0.02")).max() <= BOUND
    # A reconstruction rounds to the six digits of the case.
    assert 0 < np.abs(velocity(restored, "0.02") - velocity(original, "0.02")).max() <= BOUND + 1e-6
    change = np.abs(velocity(original, "0.03") - velocity(original, "0.02")).max()
    difference = np.abs(velocity(restored, "0.03") - velocity(original, "0.03")).max()
    assert difference <= 2 * BOUND < change / 100
