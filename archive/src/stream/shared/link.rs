//! How a failure of one member reaches them all.

use super::team::Team;
use crate::bytes::{Fields, Put};
use crate::error::{Error, Malformed, Result};

/// What a member is about to do.
#[derive(Clone, Copy)]
pub enum Call {
    Create,
    Push { snapshots: usize },
    Flush,
    Finish,
    SetMetadata,
}

impl Call {
    fn code(self) -> u64 {
        match self {
            Self::Create => 0,
            Self::Flush => 1,
            Self::Finish => 2,
            Self::SetMetadata => 3,
            Self::Push { snapshots } => 4 + snapshots as u64,
        }
    }
}

/// A team on which every exchange ends the same way for all.
pub struct Link<'a> {
    pub team: &'a mut dyn Team,
}

impl Link<'_> {
    pub fn member(&self) -> usize {
        self.team.member()
    }

    /// Opens a call. It fails on all members if one has failed or makes another call.
    pub fn agree<V>(&mut self, call: Call, own: Result<V>) -> Result<V> {
        let (value, [highest, not_lowest]) =
            self.largest(own.map(|value| (value, [call.code(), !call.code()])))?;
        if highest == !not_lowest {
            return Ok(value);
        }
        let remedy = "the processes are out of step; all must make the same calls, \
                      with equally many snapshots";
        Err(Error::InvalidArgument(remedy.into()))
    }

    /// Tells the others, in the call that they are opening, why this member makes no more.
    pub fn leave(&mut self, cause: &str) {
        // It can only fail, as it is meant to.
        let _ = self.confirm::<()>(Err(Error::InvalidArgument(cause.into())));
    }

    /// Succeeds if every member did, with the largest of their numbers.
    pub fn largest<V>(&mut self, own: Result<(V, [u64; 2])>) -> Result<(V, [u64; 2])> {
        let mut all = own.as_ref().map_or([0, 0, 1], |&(_, [first, second])| [first, second, 0]);
        self.team.max(&mut all);
        if all[2] == 0 {
            return own.map(|(value, _)| (value, [all[0], all[1]]));
        }
        let failure = self.collect(own.map(|_| Vec::new()), |_, _| Ok(()));
        self.share(failure.map(|()| Vec::new())).and(Err(Error::WriterFailed))
    }

    /// Succeeds if every member did.
    pub fn confirm<V>(&mut self, own: Result<V>) -> Result<V> {
        Ok(self.largest(own.map(|value| (value, [0; 2])))?.0)
    }

    /// Succeeds if every member did, with the smallest of their counts.
    pub fn fewest(&mut self, own: Result<usize>) -> Result<usize> {
        let ((), [not_fewest, _]) = self.largest(own.map(|count| ((), [!(count as u64), 0])))?;
        Ok(!not_fewest as usize)
    }

    /// Hands each member's message to `absorb` on member 0, where the result is the first failure
    /// of any. It must be followed by [`Link::share`], which tells the others.
    pub fn collect(
        &mut self,
        own: Result<Vec<u8>>,
        mut absorb: impl FnMut(usize, Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let (message, mut outcome) = self.pack(own);
        let mut member = 0;
        self.team.gather(&message, &mut |message| {
            if outcome.is_ok() {
                outcome = unpack(message).and_then(|body| absorb(member, Fields(body)));
            }
            member += 1;
        });
        outcome
    }

    /// Gives every member the reply, or the failure, of member 0. One that failed keeps its own.
    pub fn share(&mut self, reply: Result<Vec<u8>>) -> Result<Vec<u8>> {
        let (mut message, own) = self.pack(reply);
        self.team.broadcast(&mut message);
        own.and_then(|()| unpack(&message).map(<[u8]>::to_vec))
    }

    fn pack(&self, outcome: Result<Vec<u8>>) -> (Vec<u8>, Result<()>) {
        match outcome {
            Ok(mut body) => {
                body.push(0);
                (body, Ok(()))
            }
            Err(error) => {
                let (member, cause) = match &error {
                    Error::Member { member, cause } => (*member, cause.clone()),
                    other => (self.member(), other.to_string()),
                };
                let mut message = Vec::new();
                message.put_count(member);
                message.extend(cause.bytes().chain([1]));
                (message, Err(error))
            }
        }
    }
}

fn unpack(message: &[u8]) -> Result<&[u8]> {
    match message.split_last() {
        Some((0, body)) => Ok(body),
        _ => {
            let mut fields = Fields(message.strip_suffix(&[1]).unwrap_or_default());
            let member = fields.count(usize::MAX).map_err(garbled)?;
            Err(Error::Member { member, cause: String::from_utf8_lossy(fields.0).into() })
        }
    }
}

pub fn garbled(Malformed(cause): Malformed) -> Error {
    Error::InvalidArgument(format!(
        "a message between the processes is garbled ({cause}); run one release on all of them"
    ))
}
