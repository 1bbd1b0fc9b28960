//! How the members agree on one schema, and member 0 opens the archive.

use std::ops::Range;
use std::path::Path;

use super::team::{Call, Link, Team, garbled};
use crate::bytes::{Fields, Put};
use crate::container::output::Existing;
use crate::container::schema::{Method, Schema, validate_variables};
use crate::container::totals::Totals;
use crate::error::{Error, Parsed, Result};
use crate::options::Options;
use crate::stream::journal::{Account, Journal, describe};
use crate::stream::plan::{Holding, Plan};
use crate::stream::window::Window;
use crate::tiling::{Part, Tiling, fill_exactly};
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
        let proposal = link.agree(Call::Create, self.propose())?;
        let mut tilings = vec![Tiling { flat: false, parts: Vec::new() }; self.variables.len()];
        let heard =
            link.collect(Ok(proposal), |member, fields| self.hear(member, fields, &mut tilings));
        let (leads, mut existing) = (link.member() == 0, None);
        let reply = heard.and_then(|()| {
            if leads { self.decide(tilings, &mut existing) } else { Ok(Vec::new()) }
        });
        let reply = link.share(reply)?;

        let own = parse_account(Fields(&reply)).map_err(garbled).and_then(|account| {
            let window = self.window(&account.schema, link.member())?;
            let shortness = !(window.most_steps as u64);
            Ok(((account, window), [shortness, 0]))
        });
        let ((account, mut window), [shortness, _]) = link.largest(own)?;
        window.most_steps = !shortness as usize;
        let create = || Journal::create(self.path, &account.schema, self.options);
        let journal =
            link.confirm(leads.then(|| existing.map_or_else(create, Journal::resume)).transpose())?;
        Ok((account, window, journal))
    }

    fn terms(&self) -> String {
        format!("{} with {}", describe(self.variables), self.options.bounds)
    }

    fn holdings(&self) -> Vec<Holding> {
        let held = self.variables.iter().zip(self.regions);
        held.map(|(variable, region)| Holding { region: region.clone(), dtype: variable.dtype })
            .collect()
    }

    /// The terms of this member, and the tiles that its memory allows.
    fn propose(&self) -> Result<Vec<u8>> {
        self.options.bounds.validate()?;
        validate_variables(self.variables)?;
        let fits = |(variable, region): (&Variable, &Vec<Range<usize>>)| {
            let inside =
                |(range, &len): (&Range<usize>, &usize)| !range.is_empty() && range.end <= len;
            region.len() == variable.grid.len() && region.iter().zip(&variable.grid).all(inside)
        };
        if self.regions.len() != self.variables.len()
            || !self.variables.iter().zip(self.regions).all(fits)
        {
            return Err(Error::InvalidArgument(format!(
                "the blocks {:?} do not fit; give each variable a box of its grid with a point or more",
                self.regions
            )));
        }
        let holdings = self.holdings();
        let plan = Plan::new(&holdings, None, self.options.memory)?;
        let mut message = Vec::new();
        message.put_blob(self.terms().as_bytes());
        holdings.iter().for_each(|held| plan.part(held).write(&mut message));
        Ok(message)
    }

    fn hear(&self, member: usize, mut fields: Fields<'_>, tilings: &mut [Tiling]) -> Result<()> {
        let (theirs, own) =
            (String::from_utf8_lossy(fields.blob().map_err(garbled)?), self.terms());
        if theirs != own {
            let cause = format!("it asks for {theirs}, but process 0 for {own}; ask for the same");
            return Err(Error::Member { member, cause });
        }
        for (variable, tiling) in self.variables.iter().zip(tilings) {
            tiling.parts.push(Part::parse(&mut fields, &variable.grid).map_err(garbled)?);
        }
        Ok(())
    }

    /// The account that all start from.
    fn decide(&self, tilings: Vec<Tiling>, existing: &mut Option<Existing>) -> Result<Vec<u8>> {
        for (variable, tiling) in self.variables.iter().zip(&tilings) {
            if !fill_exactly(&tiling.parts, &variable.grid) {
                return Err(Error::InvalidArgument(format!(
                    "the blocks of {:?} overlap or leave gaps; give each point to one process",
                    variable.name
                )));
            }
        }
        let account = match Journal::earlier(self.path, self.variables, self.options)? {
            None => Account::empty(Schema::new(
                Method::Stream,
                self.options.bounds,
                self.variables,
                tilings,
            )?),
            Some((file, account)) => {
                let regions = |tiling: &Tiling| {
                    Vec::from_iter(tiling.parts.iter().map(|part| part.region.clone()))
                };
                if !tilings.iter().map(regions).eq(account.schema.tilings.iter().map(regions)) {
                    let remedy =
                        "the archive was written with other blocks; use the same, or start another";
                    return Err(Error::CannotAppend(remedy.into()));
                }
                *existing = Some(file);
                account
            }
        };
        let mut reply = Vec::new();
        reply.put_number(account.steps);
        reply.put_count(account.longest);
        reply.put_blob(&Totals::to_bytes(&account.totals));
        reply.extend(account.schema.to_bytes());
        Ok(reply)
    }

    fn window(&self, schema: &Schema, member: usize) -> Result<Window> {
        let parts =
            Vec::from_iter(schema.tilings.iter().map(|tiling| &tiling.parts[member..=member]));
        let tile = parts.iter().map(|own| own[0].tile_points()).max();
        let plan = Plan::new(&self.holdings(), tile, self.options.memory)?;
        Window::new(schema, &parts, &plan, self.options.threads)
    }
}

fn parse_account(mut fields: Fields<'_>) -> Parsed<Account> {
    let (steps, longest, totals) = (fields.number()?, fields.count(usize::MAX)?, fields.blob()?);
    let _version: [u8; 2] = fields.array()?;
    let schema = Schema::parse(fields)?;
    Ok(Account {
        totals: Totals::parse_all(totals, schema.variables.len())?,
        schema,
        steps,
        longest,
    })
}
