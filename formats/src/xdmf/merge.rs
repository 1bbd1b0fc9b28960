//! Gives each step the same bodies: one for each mesh, however many collections lie on it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use anyhow::Result;

use super::data::Store;
use super::geometry::Geometry;
use super::model::{Body, Grid, Held, Moment};
use super::topology::Topology;
use crate::vtk::{Place, Values};

/// Joins the bodies whose meshes are equal at every step. A bare one, which only declares a mesh,
/// goes if another has that mesh at any step.
pub fn share_meshes(moments: &mut [Moment], store: &Store) -> Result<()> {
    let count = moments[0].bodies.len();
    if count == 1 || moments.iter().any(|moment| moment.bodies.len() != count) {
        return Ok(());
    }
    let (mut known, mut histories) = (HashMap::new(), vec![Vec::new(); count]);
    for moment in &*moments {
        for (body, history) in moment.bodies.iter().zip(&mut histories) {
            let mut hasher = DefaultHasher::new();
            for piece in &body.pieces {
                let key = (Arc::as_ptr(&piece.topology), Arc::as_ptr(&piece.geometry));
                let own = known.get(&key).copied().map_or_else(|| digest(piece, store), Ok)?;
                known.entry(key).or_insert(own).hash(&mut hasher);
            }
            history.push(hasher.finish());
        }
    }
    let is_bare = |at: usize| moments.iter().all(|it| it.bodies[at].arrays().next().is_none());
    let bare = Vec::from_iter((0..count).map(is_bare));
    let used = histories.iter().zip(&bare).filter(|(_, is_bare)| !**is_bare);
    let used = HashSet::<u64>::from_iter(used.flat_map(|(history, _)| history).copied());
    let (mut places, mut targets) = (HashMap::new(), Vec::new());
    for (history, is_bare) in histories.iter().zip(bare) {
        let (next, is_idle) = (places.len(), is_bare && history.iter().all(|it| used.contains(it)));
        targets.push((!is_idle).then(|| *places.entry(history).or_insert(next)));
    }
    for moment in moments {
        for (body, target) in std::mem::take(&mut moment.bodies).into_iter().zip(&targets) {
            match target.map(|target| moment.bodies.get_mut(target)) {
                Some(Some(same)) => (same.pieces.iter_mut().zip(body.pieces))
                    .for_each(|(same, piece)| same.arrays.extend(piece.arrays)),
                Some(None) => moment.bodies.push(body),
                None => {}
            }
        }
    }
    Ok(())
}

/// A hash of the points and the cells. DOLFIN writes one mesh again for each field.
fn digest(grid: &Grid, store: &Store) -> Result<u64> {
    let (mut hasher, mut points) = (DefaultHasher::new(), 0);
    let arrays = match &*grid.geometry {
        Geometry::Points(all) => {
            points = all.outline(store)?.1;
            vec![all.read(store)?]
        }
        Geometry::Axes(axes) => axes.iter().map(|axis| store.read(axis)).collect::<Result<_>>()?,
        Geometry::Even(frame) => frame.iter().map(|numbers| Values::floats(numbers)).collect(),
    };
    std::mem::discriminant(&*grid.geometry).hash(&mut hasher);
    for array in arrays {
        if let Values::Numbers(number, bytes) = array {
            (number as u8, bytes).hash(&mut hasher);
        }
    }
    match &*grid.topology {
        Topology::Structured(shape) => shape.hash(&mut hasher),
        Topology::Listed(listed) => {
            let cells = listed.cells(store, points)?;
            for lists in [&cells.points, &cells.faces, &cells.cell_faces] {
                (lists.ends(), lists.items()).hash(&mut hasher);
            }
            cells.types.hash(&mut hasher);
        }
    }
    Ok(hasher.finish())
}

/// Solvers put the number of a step in the names of its grids, so bodies go by their places, and
/// take the names of the first step. Those whose names have changed places are put back.
pub fn name_alike(moments: &mut [Moment]) {
    let names = Vec::from_iter(moments[0].bodies.iter().map(|body| body.name.clone()));
    let places = HashMap::<_, _>::from_iter(names.iter().zip(0usize..));
    for moment in moments.iter_mut().filter(|moment| moment.bodies.len() == names.len()) {
        let own = HashSet::<_>::from_iter(moment.bodies.iter().map(|body| places.get(&body.name)));
        if own.len() == names.len() && !own.contains(&None) {
            moment.bodies.sort_by_key(|body| places[&body.name]);
        }
        moment.bodies.iter_mut().zip(&names).for_each(|(body, name)| body.name.clone_from(name));
    }
}

/// Leaves out the remarks that some steps lack, and adds their names to `skipped`.
pub fn drop_passing_remarks(moments: &mut [Moment], skipped: &mut BTreeSet<String>) {
    let remarks = |body: &Body| {
        let texts = body.arrays().filter(|array| matches!(array.held, Held::Text(_)));
        let mut counts = HashMap::<_, usize>::new();
        texts.for_each(|array| *counts.entry(array.name.clone()).or_default() += 1);
        counts
    };
    let mut steps = HashMap::<_, usize>::new();
    for (at, body) in moments.iter().flat_map(|moment| moment.bodies.iter().enumerate()) {
        remarks(body).into_iter().for_each(|own| *steps.entry((at, own)).or_default() += 1);
    }
    let due = moments.len();
    for (at, body) in moments.iter_mut().flat_map(|moment| moment.bodies.iter_mut().enumerate()) {
        for (name, _) in remarks(body).into_iter().filter(|own| steps[&(at, own.clone())] < due) {
            for piece in &mut body.pieces {
                piece.arrays.retain(|array| array.place != Place::FieldData || array.name != name);
            }
            skipped.insert(format!("'{name}' (not all steps have it)"));
        }
    }
}
