"""An archive as VTK's data sets, for the ParaView reader. It needs VTK, as ParaView has it."""

import bisect
import os
from collections.abc import Sequence
from typing import Any

from vtkmodules import vtkCommonDataModel, vtkIOXML

from . import _native
from ._arrays import Path

ONE_A_CORE = 0


class Scene:
    """The blocks of an archive, as `decompress -o OUT.pvd` would write them."""

    def __init__(self, path: Path) -> None:
        os.stat(path)
        self._native = _native.Scene(os.fspath(path), ONE_A_CORE)
        self._blocks = self._native.blocks()
        self.notes = self._native.notes()
        times = self._native.times()
        # ParaView wants times that rise.
        self._steps = sorted(range(len(times)), key=times.__getitem__)
        self.times = [times[step] for step in self._steps]
        self.point_arrays, self.cell_arrays = (
            list(dict.fromkeys(name for block in self._blocks for name in block[place]))
            for place in ("point_arrays", "cell_arrays")
        )
        only = self._blocks[0] if len(self._blocks) == 1 else {}
        self.class_name: str = "vtk" + only.get("kind", "MultiBlockDataSet")
        self.extent: list[int] | None = only.get("extent")

    def position(self, time: float) -> int:
        """The place in `times` of the nearest."""
        after = min(bisect.bisect_left(self.times, time), len(self.times) - 1)
        return min(after, max(after - 1, 0), key=lambda at: abs(self.times[at] - time))

    def read(self, position: int, point_arrays: Sequence[str], cell_arrays: Sequence[str]) -> Any:
        """Decodes these arrays at `times[position]`, and no others."""
        step = self._steps[position]
        data_sets = [
            parsed(block["kind"], self._native.vtk_file(at, step, point_arrays, cell_arrays))
            for at, block in enumerate(self._blocks)
        ]
        if len(data_sets) == 1:
            return data_sets[0]
        whole = vtkCommonDataModel.vtkMultiBlockDataSet()
        for at, (block, data_set) in enumerate(zip(self._blocks, data_sets, strict=True)):
            whole.SetBlock(at, data_set)
            whole.GetMetaData(at).Set(whole.NAME(), block["name"])
        return whole


def parsed(kind: str, file: bytes) -> Any:
    """VTK's own reader builds the cells, since its classes for them change between versions."""
    reader = getattr(vtkIOXML, f"vtkXML{kind}Reader")()
    reader.ReadFromInputStringOn()
    reader.SetInputString(file)
    if not reader.Update(0, None):
        raise ValueError(f"this version of VTK cannot read the archive's {kind}")
    return reader.GetOutput()
