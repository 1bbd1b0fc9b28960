//! Where the points of a grid lie.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::data::{Data, Items, Store, floats, interlace, volume};
use super::document::Node;
use crate::catalog::show;
use crate::scalar::Number;
use crate::vtk::Values;

pub enum Geometry {
    Points(Points),
    /// The positions along x, y and perhaps z.
    Axes(Vec<Arc<Data>>),
    /// The origin and the spacing, slowest axis first.
    Even([Vec<f64>; 2]),
}

pub enum Points {
    /// So many numbers for each point.
    Together(Arc<Data>, usize),
    /// All x, all y and perhaps all z.
    Apart(Vec<Arc<Data>>),
}

impl Geometry {
    pub fn new(items: &mut Items<'_>, node: Node) -> Result<Self> {
        let document = items.document;
        let shift = floats(document.get(node, &["Origin"]).unwrap_or_default().as_bytes())?;
        ensure!(
            shift.iter().all(|&by| by == 0.0),
            "its 'Origin' shifts the points, which is not read"
        );
        let (name, mut all) =
            (document.keyword(node, &["GeometryType", "Type"], "xyz"), items.of(node)?);
        Ok(match (&*name, all.len()) {
            ("xyz" | "xy" | "x", 1) => Self::Points(Points::Together(all.remove(0), name.len())),
            ("x_y_z", 3) | ("x_y", 2) => Self::Points(Points::Apart(all)),
            ("vxvyvz" | "vxvy", 2 | 3) => Self::Axes(all),
            ("origin_dxdydz" | "origin_dxdy", 2) => {
                let [origin, spacing] = [items.store.few(&all[0])?, items.store.few(&all[1])?];
                ensure!(
                    origin.len() == spacing.len()
                        && origin.len() <= 3
                        && origin.iter().chain(&spacing).all(|number| number.is_finite()),
                    "it needs a finite origin and spacing for each axis"
                );
                Self::Even([origin, spacing])
            }
            (_, count) => bail!("the GeometryType \"{name:.40}\" with {count} item(s) is not read"),
        })
    }
}

impl Points {
    /// The type of the positions, and the number of points.
    pub fn outline(&self, store: &Store) -> Result<(Number, usize)> {
        let outline = |data: &Arc<Data>| store.check(data).and_then(|()| store.outline(data));
        match self {
            Self::Together(data, width) => {
                let (number, shape) = outline(data)?;
                let is_other =
                    matches!(shape[..], [rows, last @ (2 | 3)] if last != *width && rows > 1);
                ensure!(
                    volume(&shape).is_multiple_of(*width) && !is_other,
                    "it is {}, where its type has {width} numbers for a point",
                    show(&shape)
                );
                Ok((number, volume(&shape) / width))
            }
            Self::Apart(all) => {
                let all = all.iter().map(outline).collect::<Result<Vec<_>>>()?;
                let (number, count) = (all[0].0, volume(&all[0].1));
                let is_even = all.iter().all(|(_, shape)| volume(shape) == count);
                ensure!(is_even, "its x, y and z differ in length");
                Ok((
                    if all.iter().all(|own| own.0 == number) { number } else { Number::F64 },
                    count,
                ))
            }
        }
    }

    /// The x, y and z of each, with 0 for those that the file lacks.
    pub fn read(&self, store: &Store) -> Result<Values> {
        match self {
            Self::Together(data, width) => match store.read(data)? {
                Values::Numbers(number, bytes) if *width < 3 => {
                    let zeros = || std::iter::repeat_n(0, (3 - width) * number.size());
                    let points = bytes.chunks(width * number.size());
                    let padded = points.flat_map(|point| point.iter().copied().chain(zeros()));
                    Ok(Values::Numbers(number, padded.collect()))
                }
                values => Ok(values),
            },
            Self::Apart(all) => {
                let read = |axis: usize| all.get(axis).map(|data| store.read(data)).transpose();
                interlace((0..3).map(read).collect::<Result<_>>()?)
            }
        }
    }
}
