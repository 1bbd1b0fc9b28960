//! How a mesh is kept among an archive's exact arrays. `docs/vtk.md` describes the layout.
//!
//! A field names its mesh in the attribute `mesh`. That array's name is [`MESH`] after a prefix,
//! which tells the meshes of one archive apart and begins the names of all their arrays.

use anyhow::{Context, Result, anyhow, ensure};
use rankfold_archive::Metadata;
use rankfold_archive::metadata::{Coordinate, Data, Field, IntegerType};

use super::cells::Cells;
use super::coordinates;
use super::lists::Lists;

pub const MESH: &str = "mesh";
/// The `cf_role` of that array. A cut in space drops what has a role with this ending.
pub const MESH_ROLE: &str = "cell_topology";
/// The attribute that says what an array's values belong to, and two of its values.
pub const LOCATION: &str = "location";
pub const POINT: &str = "point";
pub const CELL: &str = "cell";
/// How the name of an axis of components begins.
pub const COMPONENT: &str = "component";

pub const POINTS: &str = "points";
pub const CELL_TYPES: &str = "cell_types";
/// The ends and the items of [`Cells::points`], [`Cells::faces`] and [`Cells::cell_faces`].
pub const LISTS: [[&str; 2]; 3] = [
    ["cell_offsets", "connectivity"],
    ["face_offsets", "face_connectivity"],
    ["polyhedron_offsets", "polyhedron_faces"],
];
/// How many points and cells each piece had.
pub const PIECES: [&str; 2] = ["piece_points", "piece_cells"];
pub const EXTENT: &str = "extent";
pub const AXES: [&str; 3] = ["x", "y", "z"];
/// What places an image.
pub const FRAME: [&str; 3] = ["origin", "spacing", "direction"];

/// The arrays of one mesh.
pub struct Stored<'a> {
    metadata: &'a Metadata,
    prefix: &'a str,
}

impl<'a> Stored<'a> {
    /// The mesh that the field names, if it is kept in this way.
    pub fn of(metadata: &'a Metadata, field: &'a Field) -> Option<Self> {
        let name = field.attributes.get(MESH)?.text()?;
        let role = metadata.coordinates.get(name)?.attributes.get("cf_role")?.text()?;
        Some(Self { metadata, prefix: name.strip_suffix(MESH).filter(|_| role == MESH_ROLE)? })
    }

    pub fn name(&self, part: &str) -> String {
        format!("{}{part}", self.prefix)
    }

    pub fn get(&self, part: &str) -> Option<&'a Coordinate> {
        self.metadata.coordinates.get(&self.name(part))
    }

    /// The finite numbers that an array has at the first step.
    pub fn numbers(&self, part: &str) -> Option<Vec<f64>> {
        coordinates::positions(self.metadata, self.get(part)?)
    }

    fn integers<T: TryFrom<i128>>(&self, part: &str) -> Result<Vec<T>> {
        let all = match self.get(part).map(|array| &array.values) {
            None => Some(Vec::new()),
            Some(Data::Integers(_, all)) => all.iter().map(|&at| at.try_into().ok()).collect(),
            Some(_) => None,
        };
        all.ok_or_else(|| anyhow!("'{}' does not hold indices", self.name(part)))
    }

    /// They are yet to be checked against the points.
    pub fn cells(&self) -> Result<Cells> {
        let [points, faces, cell_faces] = LISTS.map(|[ends, items]| {
            Lists::new(self.integers(ends)?, self.integers(items)?)
                .with_context(|| format!("in '{}'", self.name(ends)))
        });
        let types = self.integers(CELL_TYPES)?;
        Ok(Cells { types, points: points?, faces: faces?, cell_faces: cell_faces? })
    }

    /// The first index and the number of points along x, y and z, if this is a grid.
    pub fn extent(&self) -> Option<[(i32, usize); 3]> {
        let extent: [i32; 6] = self.integers(EXTENT).ok()?.try_into().ok()?;
        Some([0, 2, 4].map(|at| (extent[at], extent[at + 1].abs_diff(extent[at]) as usize + 1)))
    }

    /// The points of an image, which may be turned.
    pub fn image_points(&self) -> Option<Vec<[f64; 3]>> {
        let extent = self.extent()?;
        let count = extent.iter().try_fold(1usize, |all, &(_, len)| all.checked_mul(len));
        let count = count.filter(|&count| count <= Coordinate::MAX_VALUES)?;
        let origin: [f64; 3] = self.numbers(FRAME[0])?.try_into().ok()?;
        let spacing: [f64; 3] = self.numbers(FRAME[1])?.try_into().ok()?;
        let direction: [f64; 9] = self.numbers(FRAME[2])?.try_into().ok()?;
        let point = |mut at: usize| {
            let along = [0, 1, 2].map(|axis| {
                let (first, len) = extent[axis];
                let index = f64::from(first) + (at % len) as f64;
                at /= len;
                index * spacing[axis]
            });
            [0, 1, 2].map(|row| {
                origin[row]
                    + (0..3).map(|axis| direction[3 * row + axis] * along[axis]).sum::<f64>()
            })
        };
        Some((0..count).map(point).collect())
    }
}

/// An array that says how points are joined, which a cut in space makes void.
pub fn joining(dimensions: Vec<String>, shape: Vec<usize>, values: Data) -> Coordinate {
    let mut array = Coordinate::new(dimensions, shape, values);
    array.attributes.insert("cf_role".into(), "cell_connectivity".into());
    array
}

/// In the type that a file had them in, if that holds them.
pub fn indices(all: &[usize], kind: Option<IntegerType>) -> Data {
    let greatest = all.iter().max().map_or(0, |&index| index as i128);
    let kind = kind.filter(|kind| kind.range().contains(&greatest)).unwrap_or(IntegerType::I64);
    Data::Integers(kind, all.iter().map(|&index| index as i128).collect())
}

/// The arrays that [`Stored::cells`] reads, by their names.
pub fn arrays_of(
    cells: &Cells,
    kind: Option<IntegerType>,
    prefix: &str,
) -> Result<Vec<(String, Coordinate)>> {
    if cells.is_empty() {
        return Ok(Vec::new());
    }
    let name = |part: &str| format!("{prefix}{part}");
    let types =
        Data::Integers(IntegerType::U8, cells.types.iter().map(|&kind| kind.into()).collect());
    let mut arrays = vec![(name(CELL_TYPES), joining(vec![name(CELL)], vec![cells.len()], types))];
    let all = [(&cells.points, CELL), (&cells.faces, "face"), (&cells.cell_faces, CELL)];
    for ([ends, items], (lists, owner)) in
        LISTS.into_iter().zip(all).filter(|(_, all)| !all.0.is_empty())
    {
        let (count, width, most) =
            (lists.items().len(), lists.get(0).len(), Coordinate::MAX_VALUES);
        ensure!(
            count <= most,
            "the mesh has {count} indices, beyond the limit of {most}; compress its pieces apart"
        );
        let along = joining(vec![name(owner)], vec![lists.len()], indices(lists.ends(), kind));
        let own = name(&format!("{items}_index"));
        // As a table, each index is coded by its like in the cell before.
        let (dimensions, shape) = match width > 0 && lists.iter().all(|list| list.len() == width) {
            true => (vec![name(owner), own], vec![lists.len(), width]),
            false => (vec![own], vec![count]),
        };
        arrays.extend([
            (name(ends), along),
            (name(items), joining(dimensions, shape, indices(lists.items(), kind))),
        ]);
    }
    Ok(arrays)
}
