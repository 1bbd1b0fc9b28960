//! The pictures of an unstructured mesh: the mesh itself if it is flat, or else cuts through it.

use rankfold_formats::mesh::Mesh;

use super::coarsen::coarsen;
use super::model::{
    Detail, Family, Pieces, Probe, SHAPE_BYTES, Shape, Size, Slice, Slices, Slider,
};
use super::patch::{Patch, bounds};
use crate::view::cells::bulk;
use crate::view::layout::Layout;
use crate::view::text;

/// Each cut takes a pass over the cells.
const MAX_CUTS: usize = 17;

pub struct MeshSlicer<'a> {
    layout: &'a Layout,
    mesh: &'a Mesh,
    bounds: [[f64; 2]; 3],
    /// For each family, the axis across its cuts, if it has any, and its middle patch.
    families: Vec<(Option<usize>, Patch)>,
    notes: Vec<String>,
}

impl<'a> MeshSlicer<'a> {
    pub fn new(layout: &'a Layout, mesh: &'a Mesh) -> Self {
        let bounds = bounds(mesh.points().iter().copied());
        let mut slicer = Self { layout, mesh, bounds, families: Vec::new(), notes: Vec::new() };
        let (dimension, cells) = bulk(mesh.cells());
        slicer.families = match dimension {
            3 => [2, 1, 0].map(|normal| (Some(normal), slicer.cut(normal, 0, 1).1)).into(),
            0 if !layout.on_cells => vec![(None, Patch::cloud(mesh))],
            _ => vec![(None, Patch::whole(mesh, cells.clone()))],
        };
        if let lower @ 1.. = mesh.cells().len() - cells.count() {
            slicer
                .notes
                .push(format!("{lower} cells of fewer than {dimension} dimensions are not drawn."));
        }
        slicer
    }

    /// The level and the patch of one of `count` cuts, each in the middle of its share of the mesh.
    fn cut(&self, normal: usize, at: usize, count: usize) -> (f64, Patch) {
        let [low, high] = self.bounds[normal];
        let level = low + (high - low) * ((at as f64 + 0.5) / count as f64);
        (level, Patch::cut(self.mesh, bulk(self.mesh.cells()).1, normal, level))
    }

    pub fn estimate(&self, detail: Detail) -> Size {
        self.families.iter().fold(Size::default(), |size, (normal, patch)| {
            let share = (detail.points as f64 / patch.cells.len() as f64).min(1.0);
            let kept = |count: usize| (count as f64 * share) as usize;
            let slice = Size {
                slices: 1,
                values: kept(if self.layout.on_cells {
                    patch.cells.len()
                } else {
                    patch.vertices.len()
                }),
                vertices: kept(patch.vertices.len()),
                shape_bytes: SHAPE_BYTES + 4 * kept(patch.cells.len() + patch.pieces.items().len()),
            };
            size.plus(normal.map_or(1, |_| detail.planes.min(MAX_CUTS)), slice)
        })
    }

    pub fn slices(&self, detail: Detail) -> Slices {
        let mut made = Slices { notes: self.notes.clone(), ..Slices::default() };
        for (normal, middle) in &self.families {
            let first = made.slices.len();
            let mut family =
                Family { name: "the mesh".into(), first, sliders: Vec::new(), notes: Vec::new() };
            let thinned = match *normal {
                None => self.add(middle, detail, &mut made),
                Some(normal) => self.add_cuts(normal, detail, &mut family, &mut made),
            };
            if thinned {
                let most = detail.points;
                family
                    .notes
                    .push(format!("Small cells are merged, so that a picture has at most {most}."));
            }
            made.families.push(family);
        }
        made
    }

    /// Passes over cuts that show nothing, or the same cells again. Returns whether any was thinned.
    fn add_cuts(
        &self,
        normal: usize,
        detail: Detail,
        family: &mut Family,
        made: &mut Slices,
    ) -> bool {
        let (count, name) = (detail.planes.min(MAX_CUTS), &self.layout.coordinates[normal][0]);
        let (mut labels, mut last_cells, mut thinned) = (Vec::new(), Vec::new(), false);
        for at in 0..count {
            let (level, patch) = self.cut(normal, at, count);
            let is_new =
                !patch.cells.is_empty() && (!self.layout.on_cells || patch.cells != last_cells);
            if is_new || labels.is_empty() && at + 1 == count {
                thinned |= self.add(&patch, detail, made);
                labels.push(text::number(level));
                last_cells = patch.cells;
            }
        }
        family.name = format!("cut across {name}");
        let cuts = if count == 1 { "one cut".into() } else { format!("{count} cuts") };
        let note = match labels.len() {
            kept if kept < count => {
                format!("Of {cuts} across {name}, those that show no other cells are left out.")
            }
            _ => format!("The page holds {cuts} across {name}."),
        };
        family.notes.push(note);
        family.sliders.push(Slider { name: name.clone(), labels });
        thinned
    }

    /// Returns whether the patch had to be thinned.
    fn add(&self, patch: &Patch, detail: Detail, made: &mut Slices) -> bool {
        let (layout, is_too_fine) = (self.layout, patch.cells.len() > detail.points);
        let patch =
            if is_too_fine { coarsen(patch, self.mesh, detail.points) } else { patch.clone() };
        let probes = match layout.on_cells {
            true => patch.cells.iter().map(|&cell| Probe::at(layout.place(cell))).collect(),
            false => {
                patch.vertices.iter().map(|probe| probe.map(|point| layout.place(point))).collect()
            }
        };
        made.slices.push(Slice { shape: made.shapes.len(), probes });
        made.shapes.push(Shape::Surface {
            vertices: patch.vertices,
            pieces: Pieces::Listed(patch.pieces),
            on_cells: layout.on_cells,
            coordinates: layout.coordinates.clone(),
        });
        is_too_fine
    }
}
