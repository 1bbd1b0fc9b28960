//! The writer of one rank. Whatever fails here must reach the others, or they would wait for ever.

use std::ffi::c_int;

use mpi::ffi;
use mpi::raw::FromRaw;
use mpi::topology::SimpleCommunicator;
use rankfold_archive::{Error, Result, Summary, Values};
use rankfold_mpi::{Ranks, Writer};

use crate::backend::{Backend, Strided};
use crate::request::Request;
use crate::status::{invalid, naming};
use crate::writer::RankfoldWriter;

pub fn open(
    communicator: c_int,
    arguments: Result<(&mut *mut RankfoldWriter, Request<'_>)>,
) -> Result<()> {
    let ranks = ranks_of(communicator)?;
    let (writer, request) =
        arguments.inspect_err(|error| Writer::decline(ranks.clone(), &error.to_string()))?;
    let boxes = request.boxes();
    let Request { path, dataset, regions, options } = request;
    let opened =
        Writer::for_dataset(ranks, path, dataset, &regions, &options).map_err(naming(path))?;
    *writer = RankfoldWriter::give_away(Rank { writer: Some(opened), refusal: None }, boxes);
    Ok(())
}

fn ranks_of(handle: c_int) -> Result<Ranks> {
    let (mut started, mut ended, mut joins_two) = (0, 0, 0);
    // SAFETY: MPI is running when the handle is used, and the copy is a new intracommunicator.
    unsafe {
        ffi::MPI_Initialized(&mut started);
        ffi::MPI_Finalized(&mut ended);
        if started == 0 || ended != 0 {
            return Err(invalid("MPI is not running; open the writer after MPI_Init"));
        }
        let mut communicator = ffi::RSMPI_Comm_f2c(handle);
        let is_null = communicator == ffi::RSMPI_COMM_NULL;
        if is_null || ffi::MPI_Comm_test_inter(communicator, &mut joins_two) != 0 || joins_two != 0
        {
            return Err(invalid("`communicator` must be an intracommunicator, from MPI_Comm_c2f"));
        }
        if ffi::MPI_Comm_dup(communicator, &mut communicator) != 0 {
            return Err(invalid("MPI cannot duplicate `communicator`"));
        }
        Ok(Ranks::new(&SimpleCommunicator::from_raw(communicator)))
    }
}

struct Rank {
    /// Gone once this rank has abandoned it.
    writer: Option<Writer>,
    /// Why a put was refused. It is kept for the next collective call: a caller that heard of it
    /// alone might leave, and the others may be exchanging halos rather than listening.
    refusal: Option<Error>,
}

impl Rank {
    /// The writer for a collective call, unless this rank has a failure to tell the others of.
    fn ready(&mut self) -> Result<&mut Writer> {
        if let Some(refusal) = self.refusal.take() {
            self.writer.take().ok_or(Error::WriterFailed)?.abandon(&refusal.to_string());
            return Err(refusal);
        }
        self.writer.as_mut().ok_or(Error::WriterFailed)
    }

    fn defer<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.refusal.get_or_insert(error)).ok()
    }
}

impl Backend for Rank {
    fn push(&mut self, values: Result<Values<'_>>) -> Result<()> {
        let values = self.defer(values);
        self.ready()?.push_variables(values.as_slice())
    }

    fn put(&mut self, part: Result<Strided<'_>>) -> Result<()> {
        let writer = self.writer.as_mut().ok_or(Error::WriterFailed)?;
        let outcome = part
            .and_then(|part| writer.put_strided(part.name, part.span, part.first, &part.strides));
        self.defer(outcome);
        Ok(())
    }

    fn end_step(&mut self, time: Result<Option<f64>>) -> Result<()> {
        let time = self.defer(time);
        self.ready()?.end_step(time.flatten())
    }

    fn flush(&mut self) -> Result<()> {
        self.ready()?.flush()
    }

    fn steps(&self) -> u64 {
        self.writer.as_ref().map_or(0, Writer::steps)
    }

    fn notes(&self) -> &[String] {
        self.writer.as_ref().map_or(&[], Writer::notes)
    }

    fn finish(mut self: Box<Self>) -> Result<Summary> {
        self.ready()?;
        self.writer.ok_or(Error::WriterFailed)?.finish()
    }
}
