//! The archive as an MPI file. The crate `mpi` has no safe interface to those.
#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::io;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::path::Path;
use std::thread::ThreadId;

use mpi::collective::SystemOperation;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence};
use mpi::{Threading, ffi};
use rankfold_archive::TeamFile;

use crate::traffic::{LONGEST_MESSAGE, Meter};

pub struct SharedFile {
    handle: ffi::MPI_File,
    communicator: ManuallyDrop<SimpleCommunicator>,
    meter: Meter,
    /// The one thread that may call MPI, unless all may.
    home: Option<ThreadId>,
}

// SAFETY: MPI's handles belong to the process, and `check_thread` guards every use of them.
unsafe impl Send for SharedFile {}

impl SharedFile {
    /// Opens an existing file on all ranks, or on none.
    pub fn open(ranks: &SimpleCommunicator, path: &Path, meter: Meter) -> Option<Self> {
        let (name, mut handle) = (CString::new(path.to_str()?).ok()?, MaybeUninit::uninit());
        let communicator = ranks.duplicate();
        // SAFETY: the communicator is live, the name ends in a zero, and the handle may be written.
        let code = unsafe {
            let (mode, hints) = (ffi::MPI_MODE_WRONLY as c_int, ffi::RSMPI_INFO_NULL);
            ffi::MPI_File_open(
                communicator.as_raw(),
                name.as_ptr(),
                mode,
                hints,
                handle.as_mut_ptr(),
            )
        };
        let mut any_failed = 0u8;
        communicator.all_reduce_into(&u8::from(code != 0), &mut any_failed, SystemOperation::max());
        if any_failed != 0 {
            // Closing is collective too, so a rank that has succeeded must let its handle be.
            return None;
        }
        let any_thread = mpi::environment::threading_support() == Threading::Multiple;
        Some(Self {
            // SAFETY: a call that succeeds has written it.
            handle: unsafe { handle.assume_init() },
            communicator: ManuallyDrop::new(communicator),
            meter,
            home: (!any_thread).then(|| std::thread::current().id()),
        })
    }

    fn check_thread(&self) -> io::Result<()> {
        if self.home.is_some_and(|home| home != std::thread::current().id()) {
            let remedy = "the file has left its thread; start MPI with MPI_THREAD_MULTIPLE";
            return Err(io::Error::other(remedy));
        }
        Ok(())
    }

    /// Each rank writes alone: a collective write can leave the others waiting if one fails.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (mut status, mut written) = (MaybeUninit::zeroed(), 0);
        let (len, byte) = (bytes.len() as c_int, u8::equivalent_datatype().as_raw());
        // SAFETY: the file is open, `len` bytes can be read, and the status is set before it is read.
        unsafe {
            let (start, status) = (bytes.as_ptr().cast(), status.as_mut_ptr());
            check(ffi::MPI_File_write_at(self.handle, offset as _, start, len, byte, status))?;
            check(ffi::MPI_Get_count(status, byte, &mut written))?;
        }
        if written != len {
            // Open MPI tells of a full disk in no other way.
            return Err(io::Error::other(format!(
                "MPI-IO did not write all of {len} bytes; check the disk's space and quota, then append"
            )));
        }
        self.meter.with(|traffic| traffic.written += bytes.len() as u64);
        Ok(())
    }
}

impl TeamFile for SharedFile {
    fn write_in_order(&mut self, start: u64, bytes: &[u8]) -> io::Result<u64> {
        self.check_thread()?;
        let (len, mut end) = (bytes.len() as u64, 0u64);
        let own = if self.communicator.rank() == 0 { start + len } else { len };
        self.meter.count(true, &[own]);
        self.communicator.scan_into(&own, &mut end, SystemOperation::sum());
        let offsets = (end - len..end).step_by(LONGEST_MESSAGE);
        for (offset, part) in offsets.zip(bytes.chunks(LONGEST_MESSAGE)) {
            self.write_at(offset, part)?;
        }
        Ok(end)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.check_thread()?;
        // SAFETY: the file is open.
        check(unsafe { ffi::MPI_File_sync(self.handle) })
    }
}

impl Drop for SharedFile {
    fn drop(&mut self) {
        // A rank that is unwinding would wait for ever, and is about to end the job.
        if self.check_thread().is_ok() && !std::thread::panicking() {
            // SAFETY: both are live and not used again. What was committed has been synced, so a
            // failure to close loses nothing.
            unsafe {
                ffi::MPI_File_close(&mut self.handle);
                ManuallyDrop::drop(&mut self.communicator);
            }
        }
    }
}

fn check(code: c_int) -> io::Result<()> {
    if code == 0 {
        return Ok(());
    }
    let (mut text, mut len) = ([0u8; ffi::MPI_MAX_ERROR_STRING as usize], 0);
    // SAFETY: the text has the room that MPI asks for.
    unsafe { ffi::MPI_Error_string(code, text.as_mut_ptr().cast(), &mut len) };
    let cause = String::from_utf8_lossy(text.get(..len as usize).unwrap_or_default());
    Err(io::Error::other(format!("MPI-IO failed ({cause}); check the disk, then append")))
}
