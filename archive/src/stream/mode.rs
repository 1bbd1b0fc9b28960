//! Has a writer's work done on the thread that calls, or on one of its own.

use std::io::Read;

use super::background::{Background, Consumer};
use super::foreground::Foreground;
use super::intake::Intake;
use super::journal::Account;
use super::plan::Holding;
use crate::error::Result;
use crate::metadata::Metadata;
use crate::summary::Summary;
use crate::values::Values;

pub enum Mode {
    Foreground(Box<Foreground>),
    /// With what the worker's writer will say once it has caught up.
    Background {
        worker: Background<Foreground>,
        steps: u64,
        metadata: Box<Metadata>,
    },
}

impl Mode {
    /// Up to `waiting` snapshots of these holdings may be queued.
    pub fn background(writer: Foreground, holdings: &[Holding], waiting: usize) -> Result<Self> {
        let (steps, metadata) = (writer.steps(), Box::new(writer.metadata().clone()));
        Ok(Self::Background {
            worker: Background::start(writer, holdings, waiting)?,
            steps,
            metadata,
        })
    }

    pub fn steps(&self) -> u64 {
        match self {
            Self::Foreground(writer) => writer.steps(),
            Self::Background { steps, .. } => *steps,
        }
    }

    pub fn metadata(&self) -> &Metadata {
        match self {
            Self::Foreground(writer) => writer.metadata(),
            Self::Background { metadata, .. } => metadata,
        }
    }

    pub fn set_metadata(&mut self, metadata: Metadata) -> Result<()> {
        match self {
            Self::Foreground(writer) => writer.set_metadata(metadata),
            Self::Background { worker, metadata: held, .. } => {
                worker.with(|writer| writer.set_metadata(metadata.clone()))?;
                **held = metadata;
                Ok(())
            }
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        match self {
            Self::Foreground(writer) => writer.flush(),
            Self::Background { worker, .. } => worker.with(Foreground::flush),
        }
    }

    pub fn discard(self) -> Result<()> {
        match self {
            Self::Foreground(writer) => writer.discard(),
            Self::Background { worker, .. } => worker.cancel().discard(),
        }
    }

    pub fn keep_file(&mut self, file: (&str, Option<u64>), content: &mut dyn Read) -> Result<()> {
        match self {
            Self::Foreground(writer) => writer.keep_file(file, content),
            Self::Background { worker, .. } => {
                worker.with(|writer| writer.keep_file(file, content))
            }
        }
    }

    pub fn push(&mut self, intake: Option<&Intake>, snapshots: &[Values<'_>]) -> Result<()> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let mut push = |snapshots: &[Values<'_>]| match self {
            Self::Foreground(writer) => writer.consume(snapshots),
            Self::Background { worker, steps, .. } => {
                worker.push(snapshots).map(|count| *steps += count as u64)
            }
        };
        match intake {
            Some(intake) => intake.pass(snapshots, push),
            None => push(snapshots),
        }
    }

    pub fn finish(self, last_check: impl FnOnce(&Account) -> Result<()>) -> Result<Summary> {
        match self {
            Self::Foreground(writer) => writer.finish(last_check),
            Self::Background { worker, .. } => worker.finish()?.finish(last_check),
        }
    }
}
