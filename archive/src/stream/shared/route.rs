//! Moves a variable's snapshots from the boxes that the members push to those that they code.

use super::team::Team;
use crate::tiling::{Region, gather, overlap, shared_runs, volume};
use crate::values::{Buffer, Element, Values};

/// One member's part in it.
pub struct Route {
    own: Region,
    pub coded: Region,
    /// The other members that it trades with, and the box that goes to or comes from each.
    sends: Vec<(usize, Region)>,
    receives: Vec<(usize, Region)>,
}

impl Route {
    /// From the boxes of all members, before and after.
    pub fn new(member: usize, own: &[Region], coded: &[Region]) -> Self {
        let meeting = |mine: &Region, theirs: &[Region]| {
            let common = |region: &Region| {
                Region::from_iter(mine.iter().zip(region).map(|(a, b)| overlap(a, b)))
            };
            let all = theirs.iter().map(common).enumerate();
            all.filter(|(other, common)| *other != member && volume(common) > 0).collect()
        };
        Self {
            sends: meeting(&own[member], coded),
            receives: meeting(&coded[member], own),
            own: own[member].clone(),
            coded: coded[member].clone(),
        }
    }

    /// The values that moving a snapshot holds: what is sent, what is received, and the result.
    pub fn values_held(&self) -> usize {
        let traded = self.sends.iter().chain(&self.receives).map(|(_, region)| volume(region));
        traded.sum::<usize>() + volume(&self.coded)
    }

    /// Turns this member's own block of a snapshot into the one that it codes.
    pub fn carry(&self, team: &mut dyn Team, block: Values<'_>) -> Buffer {
        match block {
            Values::F32(block) => Buffer::F32(self.carry_typed(team, block)),
            Values::F64(block) => Buffer::F64(self.carry_typed(team, block)),
        }
    }

    fn carry_typed<T: Element>(&self, team: &mut dyn Team, block: &[T]) -> Vec<T> {
        let outgoing =
            Vec::from_iter(self.sends.iter().map(|(_, part)| gather(block, &self.own, part)));
        let mut incoming =
            Vec::from_iter(self.receives.iter().map(|(_, part)| vec![T::zero(); volume(part)]));
        let sends = self.sends.iter().zip(&outgoing);
        let receives = self.receives.iter().zip(&mut incoming);
        team.trade_blocks(
            &Vec::from_iter(sends.map(|((to, _), values)| (*to, bytemuck::cast_slice(values)))),
            &mut Vec::from_iter(
                receives.map(|((from, _), room)| (*from, bytemuck::cast_slice_mut(room))),
            ),
        );
        let mut coded = vec![T::zero(); volume(&self.coded)];
        let received =
            self.receives.iter().zip(&incoming).map(|((_, part), values)| (part, &values[..]));
        for (part, values) in received.chain([(&self.own, block)]) {
            shared_runs(part, &self.coded).iter().for_each(|run| run.copy(values, &mut coded));
        }
        coded
    }
}
