//! The planes of a grid with any number of axes, straight or curved.

use super::model::{
    Detail, Family, Pieces, Probe, SHAPE_BYTES, Shape, Size, Slice, Slices, Slider,
};
use crate::view::axis::spaced;
use crate::view::layout::{Layout, Space};

/// An axis this short is likely a list of components. It is kept whole, and no plane lies along it.
const SHORT_AXIS: usize = 4;
/// Below so many points in a plane, short axes are thinned like the others.
const SCARCE_POINTS: usize = 1 << 10;
/// The most points along an axis of a picture: several to a pixel, to zoom into.
const MAX_SIDE: usize = 1 << 13;

pub struct GridSlicer<'a> {
    layout: &'a Layout,
    /// The axes that the slices of each family lie along.
    spans: Vec<Vec<usize>>,
}

/// Axes with the indices that are kept of each.
type Kept = Vec<(usize, Vec<usize>)>;

impl<'a> GridSlicer<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let mut axes = layout.long_axes();
        axes.sort_by_key(|&axis| layout.lengths[axis]);
        let is_short =
            |axis: usize| layout.lengths[axis] <= SHORT_AXIS && !layout.axes[axis].has_positions();
        while axes.len() > 3 || axes.len() == 3 && is_short(axes[0]) {
            axes.remove(0);
        }
        axes.sort_unstable();
        let spans = match axes[..] {
            [a, b, c] => vec![vec![b, c], vec![a, c], vec![a, b]],
            _ => vec![axes],
        };
        Self { layout, spans }
    }

    /// The axes within the slices of a family, and the others.
    fn kept(&self, span: &[usize], detail: Detail) -> (Kept, Kept) {
        let lengths = &self.layout.lengths;
        let shorter = match *span {
            [a, b] => lengths[a].min(lengths[b]).min(detail.points.isqrt()),
            _ => 1,
        };
        let longest = span.iter().copied().max_by_key(|&axis| lengths[axis]);
        let within = span.iter().map(|&axis| {
            let count = if Some(axis) == longest { detail.points / shorter } else { shorter };
            (axis, spaced(lengths[axis], count.min(MAX_SIDE)))
        });
        let across =
            self.layout.long_axes().into_iter().filter(|axis| !span.contains(axis)).map(|axis| {
                let len = lengths[axis];
                let kept = match detail.planes {
                    _ if len <= SHORT_AXIS && detail.points >= SCARCE_POINTS => (0..len).collect(),
                    // So few are better spent inside than on walls.
                    few @ ..5 if few < len => {
                        (0..few).map(|at| (2 * at + 1) * len / (2 * few)).collect()
                    }
                    planes => spaced(len, planes),
                };
                (axis, kept)
            });
        (within.collect(), across.collect())
    }

    pub fn estimate(&self, detail: Detail) -> Size {
        self.spans.iter().fold(Size::default(), |size, span| {
            let (within, across) = self.kept(span, detail);
            let count = |kept: &Kept| {
                kept.iter().map(|(_, kept)| kept.len()).fold(1, usize::saturating_mul)
            };
            let mut slice = Size { slices: 1, values: count(&within), ..Size::default() };
            if let Space::Curved(_) = self.layout.space {
                (slice.vertices, slice.shape_bytes) = (slice.values, SHAPE_BYTES);
            }
            size.plus(count(&across), slice)
        })
    }

    pub fn slices(&self, detail: Detail) -> Slices {
        let (layout, mut made) = (self.layout, Slices::default());
        for span in &self.spans {
            let (within, across) = self.kept(span, detail);
            made.families.push(self.family(&within, &across, made.slices.len()));
            let in_plane = combinations(&within, |axis| layout.inner(axis));
            for start in combinations(&across, |axis| layout.inner(axis)) {
                if let Space::Curved(corners) = &layout.space {
                    made.shapes.push(self.surface(&corners.lengths, &within, start));
                } else if made.shapes.len() < made.families.len() {
                    let axes = within
                        .iter()
                        .map(|(axis, kept)| (layout.axes[*axis].clone(), kept.clone()));
                    made.shapes.push(Shape::Grid(axes.collect()));
                }
                let probes = in_plane.iter().map(|point| Probe::at(layout.place(start + point)));
                made.slices.push(Slice { shape: made.shapes.len() - 1, probes: probes.collect() });
            }
        }
        made
    }

    fn family(&self, within: &Kept, across: &Kept, first: usize) -> Family {
        let Layout { axes, lengths, .. } = self.layout;
        let thinned = |kept: &Kept, what: &str| {
            let fewer = kept.iter().filter(|(axis, kept)| kept.len() < lengths[*axis]);
            Vec::from_iter(fewer.map(|(axis, kept)| {
                format!(
                    "The page holds {} of {} {what} along {}.",
                    kept.len(),
                    lengths[*axis],
                    axes[*axis].name
                )
            }))
        };
        let slider = |(axis, kept): &(usize, Vec<usize>)| Slider {
            name: axes[*axis].name.clone(),
            labels: kept.iter().map(|&at| axes[*axis].label(at)).collect(),
        };
        Family {
            name: Vec::from_iter(within.iter().rev().map(|(axis, _)| &*axes[*axis].name))
                .join(" × "),
            first,
            sliders: across.iter().map(slider).collect(),
            notes: [thinned(across, "planes"), thinned(within, "points")].concat(),
        }
    }

    /// The plane of a curved grid that holds the point `start`. One of cells runs through their middles.
    fn surface(&self, corners: &[usize], within: &Kept, start: usize) -> Shape {
        let layout = self.layout;
        let inner = |axis: usize| corners[axis + 1..].iter().product::<usize>();
        let mut ends = [0; 2];
        for axis in (0..corners.len()).filter(|axis| within.iter().all(|(other, _)| other != axis))
        {
            let at = start / layout.inner(axis) % layout.lengths[axis];
            ends[0] += at * inner(axis);
            ends[1] += (at + usize::from(layout.on_cells)).min(corners[axis] - 1) * inner(axis);
        }
        let around = |(axis, kept): &(usize, Vec<usize>)| {
            let between = kept.windows(2).map(|pair| (pair[0] + pair[1]).div_ceil(2));
            (*axis, [0].into_iter().chain(between).chain([corners[*axis] - 1]).collect())
        };
        let lines =
            if layout.on_cells { within.iter().map(around).collect() } else { within.clone() };
        let vertex = |offset: usize| Probe::between(ends.map(|end| end + offset), 0.5);
        Shape::Surface {
            vertices: combinations(&lines, inner).into_iter().map(vertex).collect(),
            pieces: Pieces::Quads(lines[1].1.len()),
            on_cells: layout.on_cells,
            coordinates: layout.coordinates.clone(),
        }
    }
}

/// The offset of each combination of indices, in row-major order.
fn combinations(kept: &Kept, stride: impl Fn(usize) -> usize) -> Vec<usize> {
    kept.iter().fold(vec![0], |outer, (axis, indices)| {
        let stride = stride(*axis);
        outer.iter().flat_map(|start| indices.iter().map(move |at| start + at * stride)).collect()
    })
}
