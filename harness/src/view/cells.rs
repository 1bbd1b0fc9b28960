//! The outlines and sides of VTK's cells. Curved cells count by their corners.

use rankfold_formats::mesh::Cells;

/// How the first points of a cell make it up.
#[derive(Clone, Copy)]
enum Form {
    Dots,
    /// Through so many points.
    Path(usize),
    Strip,
    /// With so many corners, or so many in its base.
    Polygon(usize),
    Cone(usize),
    Prism(usize),
    Polyhedron,
}

/// A cell of a mesh.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    cells: &'a Cells,
    pub index: usize,
    pub points: &'a [usize],
    form: Form,
}

/// The cells of the highest dimension. The others, such as patches of a boundary, lie on them.
pub fn bulk(cells: &Cells) -> (usize, impl Iterator<Item = Cell<'_>> + Clone) {
    let all = (0..cells.len()).map(|index| Cell::new(cells, index));
    let dimension = all.clone().map(Cell::dimension).max().unwrap_or(0);
    (dimension, all.filter(move |cell| cell.dimension() == dimension))
}

impl<'a> Cell<'a> {
    fn new(cells: &'a Cells, index: usize) -> Self {
        let points = cells.points.get(index);
        // The bare numbers are those of quadratic, Lagrange and Bézier cells, and of wider prisms.
        let form = match cells.types[index] {
            Cells::LINE | 21 | 35 | 68 | 75 => Form::Path(2),
            Cells::POLY_LINE => Form::Path(points.len().max(2)),
            Cells::TRIANGLE_STRIP => Form::Strip,
            Cells::TRIANGLE | 22 | 34 | 69 | 76 => Form::Polygon(3),
            Cells::PIXEL | Cells::QUAD | 23 | 28 | 30 | 70 | 77 => Form::Polygon(4),
            Cells::POLYGON => Form::Polygon(points.len().max(3)),
            36 => Form::Polygon((points.len() / 2).max(3)),
            Cells::TETRA | 24 | 71 | 78 => Form::Cone(3),
            Cells::PYRAMID | 27 | 37 | 74 | 81 => Form::Cone(4),
            Cells::WEDGE | 26 | 31 | 32 | 73 | 80 => Form::Prism(3),
            Cells::VOXEL | Cells::HEXAHEDRON | 25 | 29 | 33 | 72 | 79 => Form::Prism(4),
            15 => Form::Prism(5),
            16 => Form::Prism(6),
            Cells::POLYHEDRON => Form::Polyhedron,
            _ => Form::Dots,
        };
        let needed = match form {
            Form::Path(count) | Form::Polygon(count) => count,
            Form::Cone(base) => base + 1,
            Form::Prism(base) => 2 * base,
            Form::Dots | Form::Strip | Form::Polyhedron => 0,
        };
        Self { cells, index, points, form: if points.len() < needed { Form::Dots } else { form } }
    }

    fn dimension(self) -> usize {
        match self.form {
            Form::Dots => 0,
            Form::Path(_) => 1,
            Form::Strip | Form::Polygon(_) => 2,
            Form::Cone(_) | Form::Prism(_) | Form::Polyhedron => 3,
        }
    }

    /// The corners of pixels and voxels go row by row, and those of all else go round.
    fn corner(self, at: usize) -> usize {
        let in_rows = [Cells::PIXEL, Cells::VOXEL].contains(&self.cells.types[self.index]);
        self.points[if in_rows && at % 4 >= 2 { at ^ 1 } else { at }]
    }

    /// Visits the dots, the segments or the polygons that outline it: for a solid, its faces.
    pub fn outline(self, mut visit: impl FnMut(&[usize])) {
        let ring = |from: usize, count: usize| {
            Vec::from_iter((from..from + count).map(|at| self.corner(at)))
        };
        match self.form {
            Form::Dots => self.points.chunks(1).for_each(visit),
            Form::Path(count) => self.points[..count].windows(2).for_each(visit),
            Form::Strip => self.points.windows(3).for_each(visit),
            Form::Polygon(count) => visit(&ring(0, count)),
            Form::Cone(base) => {
                visit(&ring(0, base));
                (0..base)
                    .for_each(|at| visit(&[at, (at + 1) % base, base].map(|at| self.corner(at))));
            }
            Form::Prism(base) => {
                visit(&ring(0, base));
                visit(&ring(base, base));
                for (at, next) in (0..base).map(|at| (at, (at + 1) % base)) {
                    visit(&[at, next, base + next, base + at].map(|at| self.corner(at)));
                }
            }
            Form::Polyhedron => self.cells.faces_of(self.index).for_each(visit),
        }
    }

    /// Visits its edges, some of them twice, each with the lower point first.
    pub fn edges(self, mut visit: impl FnMut([usize; 2])) {
        self.outline(|ring| {
            let pairs = ring.iter().zip(ring.iter().cycle().skip(1));
            pairs.filter(|(a, b)| a != b).for_each(|(&a, &b)| visit([a.min(b), a.max(b)]));
        });
    }

    /// Visits what it may share with a neighbour: faces, edges or ends.
    pub fn sides(self, mut visit: impl FnMut(&[usize])) {
        match self.dimension() {
            3 => self.outline(visit),
            2 => self.edges(|edge| visit(&edge)),
            1 => self.outline(|segment| segment.chunks(1).for_each(&mut visit)),
            _ => {}
        }
    }
}
