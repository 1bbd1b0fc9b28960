//! How the members agree on their boxes, and member 0 opens the archive.

use std::ops::Range;
use std::path::Path;

use super::team::{Call, Link, Team, garbled};
use crate::bytes::{Fields, Put};
use crate::container::output::Existing;
use crate::container::schema::validate_variables;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::stream::journal::{Account, Journal, describe};
use crate::stream::window::Window;
use crate::tiling::{Region, fill_exactly, lies_within};
use crate::variable::Variable;

/// What one member asks for.
pub struct Request<'a> {
    pub path: &'a Path,
    pub variables: &'a [Variable],
    pub regions: &'a [Vec<Range<usize>>],
    pub options: &'a Options,
}

impl Request<'_> {
    /// Only member 0 gets a journal.
    pub fn open<T: Team>(&self, link: &mut Link<T>) -> Result<(Account, Window, Option<Journal>)> {
        let (proposal, mut window) = link.agree(Call::Create, self.propose())?;
        let mut boxes = vec![Vec::new(); self.variables.len()];
        let heard =
            link.collect(Ok(proposal), |member, fields| self.hear(member, fields, &mut boxes));
        let (leads, mut earlier) = (link.member() == 0, None::<(Existing, Account)>);
        let reply = heard.and_then(|()| {
            earlier = if leads { self.decide(&boxes)? } else { None };
            Ok(earlier.as_ref().map(|(_, account)| account.progress()).unwrap_or_default())
        });
        let reply = link.share(reply)?;

        let (existing, account) = earlier.unzip();
        let mut account =
            account.unwrap_or_else(|| Account::empty(self.variables, self.options.bounds));
        let adopted =
            if reply.is_empty() { Ok(()) } else { account.adopt(Fields(&reply)).map_err(garbled) };
        let ((), [shortness, _]) =
            link.largest(adopted.map(|()| ((), [!(window.most_steps as u64), 0])))?;
        window.most_steps = !shortness as usize;
        let create = || Journal::create(self.path, &account.schema, self.options);
        let journal =
            link.confirm(leads.then(|| existing.map_or_else(create, Journal::resume)).transpose())?;
        Ok((account, window, journal))
    }

    fn terms(&self) -> String {
        format!("{} with {}", describe(self.variables), self.options.bounds)
    }

    /// The terms and the boxes of this member, and the window that its memory allows.
    fn propose(&self) -> Result<(Vec<u8>, Window)> {
        self.options.bounds.validate()?;
        validate_variables(self.variables)?;
        let fits = |(variable, region): (&Variable, &Region)| lies_within(region, &variable.grid);
        if self.regions.len() != self.variables.len()
            || !self.variables.iter().zip(self.regions).all(fits)
        {
            return Err(Error::InvalidArgument(format!(
                "the blocks {:?} do not fit; give each variable a box of its grid with a point or more",
                self.regions
            )));
        }
        let mut message = Vec::new();
        message.put_blob(self.terms().as_bytes());
        self.regions.iter().for_each(|region| message.put_region(region));
        Ok((message, Window::new(self.variables, self.regions, self.options)?))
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
        for (variable, boxes) in self.variables.iter().zip(boxes) {
            if !fill_exactly(boxes, &variable.grid) {
                return Err(Error::InvalidArgument(format!(
                    "the blocks of {:?} overlap or leave gaps; give each point to one process",
                    variable.name
                )));
            }
        }
        Journal::earlier(self.path, self.variables, self.options)
    }
}
