//! Walks the collections of a document, and lists their grids through time.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::align::{align, are_in_step, fold_repeats, side_by_side};
use super::arrays;
use super::data::Items;
use super::document::Node;
use super::geometry::Geometry;
use super::model::{Array, Body, Grid, Moment, Series};
use super::times::Times;
use super::topology::Topology;
use crate::vtk::Place;

/// Collections within collections, so deep. It ends their loops.
const MOST_DEPTH: usize = 16;

struct Walk<'a> {
    items: Items<'a>,
    topologies: HashMap<Node, Arc<Topology>>,
    geometries: HashMap<Node, Arc<Geometry>>,
}

/// The topology and the geometry of the nearest element that has any.
#[derive(Clone, Copy, Default)]
struct Inherited([Option<Node>; 2]);

/// The steps of the whole document.
pub fn list(items: Items<'_>) -> Result<Series> {
    let document = items.document;
    let mut walk = Walk { items, topologies: HashMap::new(), geometries: HashMap::new() };
    let all = walk.element(document.root(), Inherited::default(), 0)?;
    ensure!(!all.is_empty(), "it has no grid");
    align(all, &|count| document.spend(count), &mut walk.items.usage.remarks)
}

impl Walk<'_> {
    fn element(&mut self, node: Node, above: Inherited, depth: usize) -> Result<Vec<Series>> {
        ensure!(
            depth < MOST_DEPTH,
            "its grids loop, or nest beyond the limit of {MOST_DEPTH} levels"
        );
        let document = self.items.document;
        let (children, name) =
            (document.children(node)?, document.get(node, &["Name"]).unwrap_or_default());
        let child = |tag: &str| children.iter().copied().find(|&child| document.name(child) == tag);
        let mesh = Inherited([child("Topology").or(above.0[0]), child("Geometry").or(above.0[1])]);
        let times =
            child("Time").map(|time| Times::new(&mut self.items, time).context("in <Time>"));
        let times = times.transpose()?;
        let is_inner = |child: &Node| matches!(document.name(*child), "Grid" | "Domain");
        let inner = Vec::from_iter(children.iter().copied().filter(is_inner));
        let kind = document.keyword(node, &["GridType"], "uniform");
        if kind == "subset" {
            self.items.usage.skipped.insert(format!("the Subset grid '{name:.80}'"));
            return Ok(Vec::new());
        }
        if inner.is_empty() && kind == "uniform" && document.name(node) == "Grid" {
            let grid =
                self.grid(&children, mesh).with_context(|| format!("in the grid '{name:.80}'"))?;
            let bodies = vec![Body { name: format!("{name:.80}"), pieces: vec![grid] }];
            let moments = vec![Moment { time: self.time(times.as_ref())?, bodies }];
            return Ok(vec![Series { moments, is_temporal: false }]);
        }
        let mut found = Vec::new();
        for &child in &inner {
            found.push(self.element(child, mesh, depth + 1)?);
        }
        let collection = document.keyword(node, &["CollectionType"], "");
        let lists_times = matches!(times, Some(Times::List(_) | Times::Even(..)));
        let mut all = if collection == "temporal" || collection.is_empty() && lists_times {
            self.in_turn(found, times.as_ref())?
        } else {
            let (time, found) = (self.time(times.as_ref())?, found.into_iter().flatten().collect());
            let mut all = side_by_side(found, time);
            if document.name(node) == "Grid" {
                if all.len() > 1 && are_in_step(&all) {
                    all = vec![align(
                        all,
                        &|count| document.spend(count),
                        &mut self.items.usage.remarks,
                    )?];
                }
                let moments = all.iter_mut().flat_map(|series| &mut series.moments);
                moments.for_each(|moment| join_pieces(moment, name));
            }
            all
        };
        let own = arrays::list(&mut self.items, &children, false)?;
        let first = all.iter_mut().max_by_key(|series| series.moments.len());
        for moment in first.into_iter().flat_map(|series| &mut series.moments) {
            document.spend(own.len())?;
            moment.bodies[0].pieces[0].arrays.extend_from_slice(&own);
        }
        Ok(all)
    }

    fn time(&mut self, times: Option<&Times>) -> Result<Option<f64>> {
        let Some((time, remark)) = times.map(Times::single).transpose()? else { return Ok(None) };
        self.items.usage.remarks.extend(remark);
        Ok(Some(time))
    }

    /// One series of the children of a temporal collection, unless it is empty.
    fn in_turn(
        &mut self,
        children: Vec<Vec<Series>>,
        times: Option<&Times>,
    ) -> Result<Vec<Series>> {
        let (document, remarks) = (self.items.document, &mut self.items.usage.remarks);
        // A child with no grid still has its place among the times.
        let mut slots = Vec::new();
        for child in children {
            if child.is_empty() {
                slots.push(None);
            } else {
                let own = align(child, &|count| document.spend(count), remarks)?;
                slots.extend(own.moments.into_iter().map(Some));
            }
        }
        let (steps, mut moments) = (slots.len(), Vec::new());
        for (step, slot) in slots.into_iter().enumerate() {
            let Some(mut moment) = slot else { continue };
            if let (None, Some(times)) = (moment.time, times) {
                let (time, remark) = times.of_step(step, steps)?;
                ensure!(time.is_none_or(f64::is_finite), "a time is not finite");
                moment.time = time;
                remarks.extend(remark);
            }
            moments.push(moment);
        }
        let moments = fold_repeats(moments);
        Ok(Vec::from_iter((!moments.is_empty()).then_some(Series { moments, is_temporal: true })))
    }

    fn grid(
        &mut self,
        children: &[Node],
        Inherited([topology, geometry]): Inherited,
    ) -> Result<Grid> {
        let items = &mut self.items;
        let topology = topology.context("it has no <Topology>")?;
        let geometry = geometry.context("it has no <Geometry>")?;
        Ok(Grid {
            origin: items.document.origin.clone(),
            topology: once(&mut self.topologies, topology, || Topology::new(items, topology))
                .context("in <Topology>")?,
            geometry: once(&mut self.geometries, geometry, || Geometry::new(items, geometry))
                .context("in <Geometry>")?,
            arrays: arrays::list(items, children, true)?,
        })
    }
}

fn once<T>(
    known: &mut HashMap<Node, Arc<T>>,
    node: Node,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    let made = known.get(&node).cloned().map_or_else(|| make().map(Arc::new), Ok)?;
    Ok(known.entry(node).or_insert(made).clone())
}

/// Unstructured grids of one collection that have the same fields are the pieces of one mesh.
fn join_pieces(moment: &mut Moment, name: &str) {
    fn fields(body: &Body) -> BTreeSet<(bool, &str)> {
        let is_field = |array: &&Array| array.place != Place::FieldData;
        body.arrays().filter(is_field).map(|it| (it.place == Place::CellData, &*it.name)).collect()
    }
    let due = fields(&moment.bodies[0]);
    let is_piece = |body: &Body| {
        matches!(*body.pieces[0].topology, Topology::Listed(_)) && fields(body) == due
    };
    if moment.bodies.len() > 1 && moment.bodies.iter().all(is_piece) {
        let pieces = moment.bodies.drain(..).flat_map(|body| body.pieces).collect();
        moment.bodies.push(Body { name: format!("{name:.80}"), pieces });
    }
}
