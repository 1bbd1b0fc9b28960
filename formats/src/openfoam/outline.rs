//! What the fields need to know of their mesh.

use anyhow::{Result, bail, ensure};
use flate2::Crc;

use super::class::Location;
use super::file::Store;
use super::index::{Index, Site};
use super::polymesh::{Boundary, Digest, PolyMesh};

/// A moving point errs by at most this share of the shortest edge. Solvers want the two sides of a
/// processor or cyclic patch to agree within 1e-4 of a face's size.
const POINT_ERROR: f64 = 1e-6;
/// They warn of each face of a wedge that is turned by more than 3e-8.
const WEDGE_POINT_ERROR: f64 = 1e-9;

/// Each list has an entry for each processor. The mesh may lack any of its files.
#[derive(Default)]
pub struct Outline {
    /// The folder of the mesh at the first step.
    pub folder: String,
    /// By location.
    sizes: [Option<Vec<usize>>; 3],
    pub patches: Option<Vec<Boundary>>,
    /// See [`PolyMesh::cell_order`].
    pub cell_order: Option<Vec<u32>>,
    /// Tells this mesh from others, however it is written.
    pub checksum: u32,
}

impl Outline {
    /// Fails if the topology changes.
    pub fn of(index: &Index, site: &Site) -> Result<Self> {
        let steps = index.steps_of(site);
        let folder = index.mesh_folder(site, steps.first().copied().unwrap_or(0));
        let mesh = index.mesh(site, &folder);
        let first = topology(mesh)?;
        let mut checked = folder.clone();
        for step in steps {
            let later = index.mesh_folder(site, step);
            if later != checked && topology(index.mesh(site, &later))? != first {
                bail!(
                    "the mesh's topology changes at step {step}, time {}: {later} has other cells than \
                     {folder}; compress the times of each mesh as a case of their own",
                    index.times[step].name
                );
            }
            checked = later;
        }
        let (points, mut crc) = (mesh.points()?, Crc::new());
        for digest in first.iter().flatten().flatten() {
            crc.update(&digest.checksum.to_le_bytes());
        }
        for number in points.iter().flatten().flatten().flatten() {
            crc.update(&number.to_le_bytes());
        }
        let [owner, neighbour, _] = first;
        let cells = owner.zip(neighbour.as_ref()).map(|(owner, neighbour)| {
            let count = |(owner, neighbour): (&Digest, &Digest)| {
                let cells = owner.end.max(neighbour.end);
                let fits = cells <= owner.count && neighbour.count <= owner.count;
                ensure!(
                    fits,
                    "the owners and neighbours in {} do not fit",
                    index.tree.label(&folder)
                );
                Ok(cells)
            };
            owner.iter().zip(neighbour).map(count).collect::<Result<Vec<_>>>()
        });
        let cells = cells.transpose()?;
        let total = cells.as_ref().map(|cells| cells.iter().sum());
        let cell_order = mesh.cell_order()?.filter(|order| total == Some(order.len()));
        cell_order.iter().flatten().for_each(|place| crc.update(&place.to_le_bytes()));
        let faces = neighbour.map(|all| all.iter().map(|digest| digest.count).collect());
        let sizes = [cells, faces, points.map(|all| all.iter().map(Vec::len).collect())];
        let patches = mesh.patches()?;
        Ok(Self { folder, sizes, patches, cell_order, checksum: crc.sum() })
    }

    /// How many cells, internal faces or points there are.
    pub fn sizes(&self, location: Location) -> Option<&Vec<usize>> {
        self.sizes[location as usize].as_ref()
    }
}

fn topology(mesh: PolyMesh<'_>) -> Result<[Option<Vec<Digest>>; 3]> {
    Ok([mesh.digest("owner")?, mesh.digest("neighbour")?, mesh.digest("faces")?])
}

/// How far a point may be moved without harm to the mesh.
pub fn point_error(mesh: PolyMesh<'_>) -> Result<Option<f64>> {
    let (Some(points), Some(faces)) = (mesh.points()?, mesh.faces()?) else { return Ok(None) };
    let mut least = f64::INFINITY;
    for (points, faces) in points.iter().zip(&faces) {
        let edges = faces.iter().flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
        for (a, b) in edges.filter_map(|(&a, &b)| points.get(a).zip(points.get(b))) {
            let square: f64 = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
            least = if square > 0.0 { least.min(square) } else { least };
        }
    }
    let has_wedge = mesh.patches()?.iter().flatten().any(|boundary| boundary.has_wedge);
    let share = if has_wedge { WEDGE_POINT_ERROR } else { POINT_ERROR };
    // Two digits are enough, and easier to read in a summary.
    Ok(format!("{:.1e}", share * least.sqrt()).parse().ok().filter(|_| least.is_finite()))
}
