//! How the members agree on their boxes, and member 0 opens the archive.

use std::path::Path;

use super::blocks::Blocks;
use super::exchange::Exchange;
use super::link::{Link, garbled};
use super::member::Member;
use super::outlet::Outlet;
use super::team::Team;
use crate::bytes::{Fields, Put};
use crate::container::output::Existing;
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::stream::journal::{Account, Journal, describe};
use crate::stream::sequel::Sequel;
use crate::tiling::{Region, fill_exactly};
use crate::variable::describe_bounds;

/// What one member asks for.
pub struct Request<'a> {
    pub path: &'a Path,
    pub blocks: &'a Blocks,
}

impl Request<'_> {
    /// With the team for the background, if that is asked for. The file is touched last.
    pub fn open(&self, link: &mut Link<'_>) -> Result<(Member, Option<Box<dyn Team + Send>>)> {
        let Blocks { variables, options, .. } = self.blocks;
        let mut window = link.confirm(self.blocks.window())?;
        let mut boxes = vec![Vec::new(); variables.len()];
        let heard = link
            .collect(Ok(self.propose()), |member, fields| self.hear(member, fields, &mut boxes));
        let (leads, mut earlier) = (link.member() == 0, None::<(Existing, Account)>);
        let reply = heard.and_then(|()| {
            earlier = if leads { self.decide(&boxes)? } else { None };
            Ok(earlier.as_ref().map(|(_, account)| account.progress()).unwrap_or_default())
        });
        let reply = link.share(reply)?;

        let (existing, account) = earlier.unzip();
        let mut account = account.unwrap_or_else(|| Account::empty(variables, options.bounds));
        let adopted =
            if reply.is_empty() { Ok(()) } else { account.adopt(Fields(&reply)).map_err(garbled) };
        window.most_steps = link.fewest(adopted.map(|()| window.most_steps))?;
        let second = options.background.then(|| link.team.team_for_background());
        let second = link.confirm(second.transpose())?;
        let exchange = Exchange::new(link, self.blocks, boxes, window.most_steps)?;
        let create = || Journal::create(self.path, &account.schema, options);
        let journal =
            link.confirm(leads.then(|| existing.map_or_else(create, Journal::resume)).transpose())?;
        let outlet = Outlet::open(link, journal, self.blocks.batch_bytes())?;
        Ok((Member { blocks: self.blocks.clone(), exchange, window, account, outlet }, second))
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
    fn decide(&self, boxes: &[Vec<Region>]) -> Result<Option<(Existing, Account)>> {
        for (variable, boxes) in self.blocks.variables.iter().zip(boxes) {
            if !fill_exactly(boxes, &variable.grid) {
                return Err(Error::InvalidArgument(format!(
                    "the blocks of {:?} overlap or leave gaps; give each point to one process",
                    variable.name
                )));
            }
        }
        let later = Dataset::new(self.blocks.variables.clone(), 0);
        match Sequel::find(self.path, &later, &self.blocks.options)? {
            // Each process has only its own block, and its own idea of the variables.
            Some(Sequel { intake: Some(_), account, .. }) => Err(Error::CannotAppend(format!(
                "the archive holds {}; declare the same",
                describe(&account.schema.variables)
            ))),
            sequel => Ok(sequel.map(|sequel| (sequel.existing, sequel.account))),
        }
    }
}
