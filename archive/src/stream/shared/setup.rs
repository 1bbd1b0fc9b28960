//! How the members agree on their boxes, and member 0 opens the archive.

use std::path::Path;

use super::blocks::Blocks;
use super::exchange::Exchange;
use super::link::{Link, garbled};
use super::member::Member;
use super::outlet::Outlet;
use super::team::Team;
use crate::bytes::{Fields, Put};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::metadata::Metadata;
use crate::stream::journal::{Account, Journal, describe};
use crate::stream::sequel::Sequel;
use crate::stream::timeline::Timeline;
use crate::tiling::{Region, fill_exactly};
use crate::variable::describe_bounds;

/// What one member asks for.
pub struct Request<'a> {
    pub path: &'a Path,
    pub blocks: &'a Blocks,
    /// Without any, an archive that is continued keeps its own.
    pub metadata: Option<Metadata>,
}

/// What one member gets.
pub struct Opened {
    pub member: Member,
    /// The team for the background, if that is asked for.
    pub second: Option<Box<dyn Team + Send>>,
    /// Only member 0's knows the archive, and leads to its journal.
    pub timeline: Timeline,
    pub notes: Vec<String>,
}

impl Request<'_> {
    /// The file is touched last.
    pub fn open(mut self, link: &mut Link<'_>) -> Result<Opened> {
        let Blocks { variables, options, .. } = self.blocks;
        let mut window = link.confirm(self.blocks.window())?;
        let mut boxes = vec![Vec::new(); variables.len()];
        let heard = link
            .collect(Ok(self.propose()), |member, fields| self.hear(member, fields, &mut boxes));
        let (leads, mut sequel) = (link.member() == 0, None);
        let reply = heard.and_then(|()| {
            sequel = if leads { self.decide(&boxes)? } else { None };
            Ok(sequel.as_ref().map(announce).unwrap_or_default())
        });
        let reply = link.share(reply)?;

        let (mut account, mut timeline) =
            (Account::empty(variables, options.bounds), Timeline::default());
        let resumption = sequel.map(|sequel| {
            (account, timeline) = (sequel.account, sequel.timeline);
            self.metadata = self.metadata.take().and(Some(sequel.metadata));
            sequel.resumption
        });
        let mut notes = Vec::new();
        let adopted =
            if reply.is_empty() { Ok(()) } else { adopt(&reply, &mut account, &mut notes) };
        window.most_steps = link.fewest(adopted.map(|()| window.most_steps))?;
        let second = options.background.then(|| link.team.team_for_background());
        let second = link.confirm(second.transpose())?;
        let exchange = Exchange::new(link, self.blocks, boxes, window.most_steps)?;
        let begin = || {
            let mut journal = match resumption {
                Some(resumption) => Journal::resume(resumption, &account),
                None => Journal::create(self.path, &account.schema, options),
            }?;
            journal.times = timeline.table.clone();
            journal
                .or_discard(|journal| self.metadata.map_or(Ok(()), |all| journal.set_metadata(all)))
        };
        let journal = link.confirm(leads.then(begin).transpose())?;
        let outlet = Outlet::open(link, journal, self.blocks.batch_bytes())?;
        let member = Member { blocks: self.blocks.clone(), exchange, window, account, outlet };
        Ok(Opened { member, second, timeline, notes })
    }

    fn terms(&self) -> String {
        let Blocks { variables, options, .. } = self.blocks;
        let manner = if options.background { " in the background" } else { "" };
        let pace = if options.fast { ", fast" } else { "" };
        let bounds = describe_bounds(variables, options.bounds);
        format!("{} with {bounds}{manner}{pace}", describe(variables))
    }

    /// The terms and the boxes of this member.
    fn propose(&self) -> Vec<u8> {
        let mut message = Vec::new();
        message.put_blob(self.terms().as_bytes());
        self.blocks.regions.iter().for_each(|region| message.put_region(region));
        message
    }

    fn hear(&self, member: usize, mut fields: Fields<'_>, boxes: &mut [Vec<Region>]) -> Result<()> {
        let (theirs, own) =
            (String::from_utf8_lossy(fields.blob().map_err(garbled)?), self.terms());
        if theirs != own {
            let cause = format!("it asks for {theirs}, but process 0 for {own}; ask for the same");
            return Err(Error::Member { member, cause });
        }
        boxes
            .iter_mut()
            .try_for_each(|boxes| fields.region().map(|own| boxes.push(own)))
            .map_err(garbled)
    }

    /// The archive to continue, if the boxes are sound and there is one.
    fn decide(&self, boxes: &[Vec<Region>]) -> Result<Option<Sequel>> {
        for (variable, boxes) in self.blocks.variables.iter().zip(boxes) {
            if !fill_exactly(boxes, &variable.grid) {
                return Err(Error::InvalidArgument(format!(
                    "the blocks of {:?} overlap or leave gaps; give each point to one process",
                    variable.name
                )));
            }
        }
        let mut later = Dataset::new(self.blocks.variables.clone(), 0);
        later.metadata = self.metadata.clone().unwrap_or_default();
        match Sequel::find(self.path, &later, &self.blocks.options)? {
            // Each process has only its own block, and its own idea of the variables.
            Some(Sequel { intake: Some(_), account, .. }) => Err(Error::CannotAppend(format!(
                "the archive holds {}; declare the same",
                describe(&account.schema.variables)
            ))),
            sequel => Ok(sequel),
        }
    }
}

/// What the others need to know of the archive that is continued.
fn announce(sequel: &Sequel) -> Vec<u8> {
    let mut message = Vec::new();
    message.put_count(sequel.notes.len());
    sequel.notes.iter().for_each(|note| message.put_blob(note.as_bytes()));
    [message, sequel.account.progress()].concat()
}

fn adopt(announcement: &[u8], account: &mut Account, notes: &mut Vec<String>) -> Result<()> {
    let mut fields = Fields(announcement);
    let note = |fields: &mut Fields<'_>| Ok(String::from_utf8_lossy(fields.blob()?).into_owned());
    *notes = fields.list(usize::MAX, note).map_err(garbled)?;
    account.adopt(fields).map_err(garbled)
}
