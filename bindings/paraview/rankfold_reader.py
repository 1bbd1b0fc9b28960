"""A ParaView plugin that opens rankfold archives. docs/paraview.md says how to install it."""

import logging
import sys
import weakref
from pathlib import Path

from paraview.util.vtkAlgorithm import (
    VTKPythonAlgorithmBase,
    smdomain,
    smhint,
    smproperty,
    smproxy,
)
from vtkmodules import vtkCommonDataModel
from vtkmodules.vtkCommonCore import vtkDataArraySelection
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

# ParaView's own Python has no pip, so the package may lie beside this file.
FOLDER = Path(__file__).resolve().parent
if (FOLDER / "rankfold").is_dir() and str(FOLDER) not in sys.path:
    sys.path.append(str(FOLDER))

try:
    from rankfold._scene import Scene
except ImportError as error:
    # ParaView takes an ImportError for one of its own, and hides it.
    raise RuntimeError(
        f"{error}; the reader needs the rankfold package: "
        f"pip install --no-deps --target {FOLDER} PATH/TO/rankfold/bindings/python"
    ) from error

FILES = {"extensions": "rkf", "file_description": "rankfold archives"}


@smproxy.reader(name="RankfoldReader", label="Rankfold Reader", **FILES)
class RankfoldReader(VTKPythonAlgorithmBase):
    """Decodes the chosen arrays of the step that is shown."""

    def __init__(self):
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkDataObject")
        self._path, self._scene = None, None
        self._points, self._cells = vtkDataArraySelection(), vtkDataArraySelection()
        # A strong reference from an observer would keep the reader and its file for ever.
        reader = weakref.ref(self)
        for selection in (self._points, self._cells):
            selection.AddObserver("ModifiedEvent", lambda *_: reader() and reader().Modified())

    @smproperty.stringvector(name="FileName", panel_visibility="never")
    @smdomain.filelist()
    @smhint.filechooser(**FILES)
    def SetFileName(self, path):
        """The archive."""
        # ParaView sets the same name again to reload a file, which may have grown.
        self._path, self._scene = path, None
        self.Modified()

    @smproperty.doublevector(
        name="TimestepValues", information_only="1", si_class="vtkSITimeStepsProperty"
    )
    def GetTimestepValues(self):
        """The times of its steps."""
        return self._scene.times if self._scene else None

    @smproperty.dataarrayselection(name="PointArrays")
    def GetPointArraySelection(self):
        return self._points

    @smproperty.dataarrayselection(name="CellArrays")
    def GetCellArraySelection(self):
        return self._cells

    def _opened(self):
        if self._scene is None:
            try:
                self._scene = scene = Scene(self._path)
            except ValueError as error:
                raise ValueError(f"cannot show {self._path}: {error}") from None
            for note in scene.notes:
                logging.getLogger("paraview").info("%s: %s", self._path, note)
            for name in scene.point_arrays:
                self._points.AddArray(name)
            for name in scene.cell_arrays:
                self._cells.AddArray(name)
        return self._scene

    def RequestDataObject(self, request, inputs, outputs):
        name, information = self._opened().class_name, outputs.GetInformationObject(0)
        output = vtkDataObject.GetData(information)
        if output is None or output.GetClassName() != name:
            information.Set(vtkDataObject.DATA_OBJECT(), getattr(vtkCommonDataModel, name)())
        return 1

    def RequestInformation(self, request, inputs, outputs):
        scene, information = self._opened(), outputs.GetInformationObject(0)
        information.Set(Pipeline.TIME_STEPS(), scene.times, len(scene.times))
        information.Set(Pipeline.TIME_RANGE(), [scene.times[0], scene.times[-1]], 2)
        if scene.extent is not None:
            information.Set(Pipeline.WHOLE_EXTENT(), scene.extent, 6)
        if scene.class_name == "vtkImageData":
            image = scene.read(0, [], [])
            information.Set(vtkDataObject.ORIGIN(), image.GetOrigin(), 3)
            information.Set(vtkDataObject.SPACING(), image.GetSpacing(), 3)
        return 1

    def RequestData(self, request, inputs, outputs):
        scene, information = self._opened(), outputs.GetInformationObject(0)
        position = 0
        if information.Has(Pipeline.UPDATE_TIME_STEP()):
            position = scene.position(information.Get(Pipeline.UPDATE_TIME_STEP()))
        points = list(filter(self._points.ArrayIsEnabled, scene.point_arrays))
        cells = list(filter(self._cells.ArrayIsEnabled, scene.cell_arrays))
        output = vtkDataObject.GetData(information)
        output.ShallowCopy(scene.read(position, points, cells))
        output.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), scene.times[position])
        return 1
