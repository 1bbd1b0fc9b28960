//! The archive's team, over the Python object that holds an mpi4py communicator.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use rankfold_archive::{Error, Result, Team};

/// A `rankfold._team.Team`. It has no file, so rank 0 writes for all.
pub struct Ranks(pub Py<PyAny>);

impl Ranks {
    /// An exchange that fails leaves the ranks out of step, so it ends the job.
    fn exchange<R>(&self, work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<R>) -> R {
        Python::attach(|py| {
            let team = self.0.bind(py);
            work(team).unwrap_or_else(|error| {
                let _ = team.call_method1("abort", (error.into_value(py),));
                std::process::abort()
            })
        })
    }

    fn count(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) -> usize {
        self.exchange(|team| team.call_method1(method, arguments)?.extract())
    }
}

impl Team for Ranks {
    fn member(&self) -> usize {
        self.exchange(|team| team.getattr("member")?.extract())
    }

    fn max(&mut self, values: &mut [u64]) {
        let largest: Vec<u64> =
            self.exchange(|team| team.call_method1("max", (&*values,))?.extract());
        values.copy_from_slice(&largest);
    }

    /// Rank 0 takes one message at a time, so its memory does not grow with the job.
    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8])) {
        if self.member() > 0 {
            return self.exchange(|team| team.call_method1("send", (message,)).map(drop));
        }
        receive(message);
        for rank in 1..self.count("size", ()) {
            receive(&self.exchange(|team| bytes(team.call_method1("receive", (rank,))?)));
        }
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        let shared = self.exchange(|team| bytes(team.call_method1("broadcast", (&message[..],))?));
        *message = shared.to_vec();
    }

    fn members_on_node(&mut self) -> Option<usize> {
        Some(self.count("members_on_node", ()))
    }

    fn trade_blocks(
        &mut self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> bool {
        self.exchange(|team| {
            let sends = sends.iter().map(|&(to, block)| (to, PyBytes::new(team.py(), block)));
            let lengths = receives.iter().map(|(from, room)| (*from, room.len()));
            let blocks =
                team.call_method1("trade", (Vec::from_iter(sends), Vec::from_iter(lengths)))?;
            for ((_, room), block) in receives.iter_mut().zip(blocks.try_iter()?) {
                room.copy_from_slice(&bytes(block?)?);
            }
            Ok(true)
        })
    }

    fn team_for_background(&mut self) -> Result<Box<dyn Team + Send>> {
        let second = self.exchange(|team| {
            let second = team.call_method0("for_background")?;
            Ok((!second.is_none()).then(|| second.unbind()))
        });
        let remedy = "encoding in the background calls MPI from a second thread; leave \
                      mpi4py.rc.thread_level at 'multiple', or turn `background` off";
        Ok(Box::new(Self(second.ok_or_else(|| Error::InvalidArgument(remedy.into()))?)))
    }
}

fn bytes(message: Bound<'_, PyAny>) -> PyResult<PyBackedBytes> {
    Ok(message.extract()?)
}
