//! An archive as VTK's data sets, for the ParaView reader.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rankfold_archive::Reader;
use rankfold_formats::scene::{self, BlockOutline, Part, Place};

use crate::errors::{exception, file_exception};

#[derive(IntoPyObject)]
pub struct Block {
    name: String,
    kind: &'static str,
    extent: Option<[i64; 6]>,
    point_arrays: Vec<String>,
    cell_arrays: Vec<String>,
}

impl From<BlockOutline> for Block {
    fn from(BlockOutline { name, kind, extent, arrays, .. }: BlockOutline) -> Self {
        let [point_arrays, cell_arrays] = [Place::Points, Place::Cells].map(|place| {
            arrays.iter().filter(|own| own.0 == place).map(|own| own.1.clone()).collect()
        });
        Self { name, kind, extent, point_arrays, cell_arrays }
    }
}

#[pyclass(frozen)]
pub struct Scene {
    reader: Reader,
    scene: scene::Scene,
}

#[pymethods]
impl Scene {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, threads: usize) -> PyResult<Self> {
        let open = || {
            let mut reader = Reader::open(&path)?;
            reader.set_threads(threads).map(|()| reader)
        };
        let reader = py.detach(open).map_err(exception)?;
        let scene = py.detach(|| scene::Scene::of(&reader, &Part::default()));
        Ok(Self { scene: scene.map_err(|error| file_exception(&error))?, reader })
    }

    fn times(&self) -> Vec<f64> {
        self.scene.times().to_vec()
    }

    fn notes(&self) -> Vec<String> {
        self.scene.notes().to_vec()
    }

    fn blocks(&self) -> Vec<Block> {
        self.scene.blocks().into_iter().map(Block::from).collect()
    }

    /// The VTK XML file of a block at a step, with these arrays and all field data.
    fn vtk_file<'py>(
        &self,
        py: Python<'py>,
        block: usize,
        step: usize,
        point_arrays: Vec<String>,
        cell_arrays: Vec<String>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let wanted = |place: Place, name: &str| match place {
            Place::Points => point_arrays.iter().any(|own| own == name),
            Place::Cells => cell_arrays.iter().any(|own| own == name),
            _ => true,
        };
        let file = py.detach(|| self.scene.vtk_file(&self.reader, block, step, &wanted));
        Ok(PyBytes::new(py, &file.map_err(|error| file_exception(&error))?))
    }
}
