//! Decides when the members trade their snapshots for boxes in which periodic axes are whole.

use super::blocks::Blocks;
use super::layout;
use super::link::{Link, garbled};
use super::probe::Probe;
use super::route::Route;
use crate::bytes::{Fields, Put};
use crate::error::{Parsed, Result, require};
use crate::stream::window::Window;
use crate::tiling::{Region, lies_within};
use crate::values::{Buffer, Values};

/// Other boxes are not worth a window that is shorter than one in so many of the steps.
const MOST_SHORTENING: usize = 2;

pub struct Exchange {
    /// One for each variable, unless the team cannot trade.
    probes: Vec<Probe>,
    /// On member 0, each variable's boxes as the members push them.
    boxes: Vec<Vec<Region>>,
    /// For each variable that moves.
    routes: Vec<Option<Route>>,
    /// The steps of a window in the members' own boxes.
    own_steps: usize,
    windows: u64,
}

impl Exchange {
    pub fn new(
        link: &mut Link<'_>,
        blocks: &Blocks,
        boxes: Vec<Vec<Region>>,
        own_steps: usize,
    ) -> Result<Self> {
        let ((), [last, _]) = link.largest(Ok(((), [link.member() as u64, 0])))?;
        let can_trade = last > 0 && link.team.trade_blocks(&[], &mut []);
        // Rounding gains nothing from periodic axes.
        let probes = blocks.pairs().filter(|_| can_trade && !blocks.options.fast);
        let probes = probes.map(|(variable, own)| Probe::new(&variable.grid, own)).collect();
        let routes = blocks.regions.iter().map(|_| None).collect();
        Ok(Self { probes, boxes, routes, own_steps, windows: 0 })
    }

    /// Looks at the first snapshot of a window, and returns a new window if the boxes change.
    ///
    /// A flow may take long to show its seams. Looking at windows 0, 1, 2, 4, 8 and so on finds
    /// them soon enough, at a cost that vanishes in a long run.
    pub fn review(
        &mut self,
        link: &mut Link<'_>,
        blocks: &Blocks,
        snapshot: &[Values<'_>],
    ) -> Result<Option<Window>> {
        let is_due = self.windows == 0 || self.windows.is_power_of_two();
        self.windows += 1;
        if !is_due || self.probes.is_empty() {
            return Ok(None);
        }
        let mut routes = Vec::new();
        for (index, (probe, &block)) in self.probes.iter_mut().zip(snapshot).enumerate() {
            let (grid, own) = (&blocks.variables[index].grid, &self.boxes[index]);
            let proposal = probe.look(link, block).map(|periodic| propose(grid, &periodic, own));
            let proposal = link.share(proposal)?;
            routes.push(
                link.confirm(parse(Fields(&proposal), link.member(), grid).map_err(garbled))?,
            );
        }
        let regions = coded_regions(blocks, &routes);
        let differs = regions != coded_regions(blocks, &self.routes);
        if link.largest(Ok(((), [differs.into(), 0])))?.1[0] == 0 {
            return Ok(None);
        }
        let moves = routes.iter().any(Option::is_some);
        let window = if moves {
            blocks.window_of(&regions, held_bytes(blocks, &routes), self.own_steps)
        } else {
            blocks.window()
        };
        // A member whose memory is too small for its new box keeps all where they are.
        let steps = link.fewest(Ok(window.as_ref().map_or(0, |window| window.most_steps)))?;
        let Some(mut window) = window.ok().filter(|_| steps * MOST_SHORTENING >= self.own_steps)
        else {
            return Ok(None);
        };
        (window.most_steps, self.routes) = (steps, routes);
        Ok(Some(window))
    }

    /// For each variable that moves, this member's new block of the snapshot.
    pub fn carry(&self, link: &mut Link<'_>, snapshot: &[Values<'_>]) -> Vec<Option<Buffer>> {
        let carry =
            |(route, &block): (&Option<Route>, _)| Some(route.as_ref()?.carry(link.team, block));
        self.routes.iter().zip(snapshot).map(carry).collect()
    }
}

/// Each member's box before and after, or nothing if they stay.
fn propose(grid: &[usize], periodic: &[bool], own: &[Region]) -> Vec<u8> {
    let mut message = Vec::new();
    for (own, coded) in own.iter().zip(layout::better(grid, periodic, own).unwrap_or_default()) {
        message.put_region(own);
        message.put_region(&coded);
    }
    message
}

fn parse(mut fields: Fields<'_>, member: usize, grid: &[usize]) -> Parsed<Option<Route>> {
    let (mut own, mut coded) = (Vec::new(), Vec::new());
    while !fields.0.is_empty() {
        own.push(fields.region()?);
        coded.push(fields.region()?);
    }
    let fit = own.iter().chain(&coded).all(|region| lies_within(region, grid));
    require(own.is_empty() || member < own.len() && fit, "the boxes are not those of this team")?;
    Ok((!own.is_empty()).then(|| Route::new(member, &own, &coded)))
}

fn coded_regions(blocks: &Blocks, routes: &[Option<Route>]) -> Vec<Region> {
    let pairs = routes.iter().zip(&blocks.regions);
    pairs.map(|(route, own)| route.as_ref().map_or(own, |route| &route.coded).clone()).collect()
}

fn held_bytes(blocks: &Blocks, routes: &[Option<Route>]) -> u64 {
    let pairs = routes.iter().zip(&blocks.variables);
    pairs
        .filter_map(|(route, variable)| {
            Some((route.as_ref()?.values_held() * variable.dtype.size()) as u64)
        })
        .sum()
}
