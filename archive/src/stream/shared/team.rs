//! What a shared writer asks of the processes that it runs on.

use std::io;
use std::path::Path;

use crate::error::{Error, Result};

/// The processes of a [`SharedWriter`](crate::SharedWriter), numbered from 0.
///
/// Every member makes the same calls in the same order, and each call waits for the others. The
/// provided methods say that the team cannot do something, and the writer then does without.
pub trait Team {
    /// The number of this member.
    fn member(&self) -> usize;

    /// Replaces each value by the largest that any member has in its place.
    fn max(&mut self, values: &mut [u64]);

    /// On member 0, calls `receive` with every member's message in their order, its own first.
    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8]));

    /// Replaces `message` by that of member 0.
    fn broadcast(&mut self, message: &mut Vec<u8>);

    /// Opens on all members, or on none, the file that member 0 has made and locked at this
    /// absolute path. Without it, the frames travel to member 0.
    fn open_team_file(&mut self, _path: &Path) -> Option<Box<dyn TeamFile>> {
        None
    }

    /// How many members share the memory of this one's node, itself included. The default memory
    /// is divided by that, or by the launcher's count of processes if that is larger.
    fn members_on_node(&mut self) -> Option<usize> {
        None
    }

    /// Sends each block to the member that it names, fills each of `receives` from the member that
    /// it names, and returns true. Two members trade at most one block each way, and agree on its
    /// length. Without this, each member codes the box that it pushes.
    fn trade_blocks(
        &mut self,
        _sends: &[(usize, &[u8])],
        _receives: &mut [(usize, &mut [u8])],
    ) -> bool {
        false
    }

    /// The same members as a second team, which another thread can use while this one is in use.
    /// [`Options::background`](crate::Options::background) needs it.
    fn team_for_background(&mut self) -> Result<Box<dyn Team + Send>> {
        let remedy = "this team cannot work on a second thread; turn `background` off, \
                      or implement `Team::team_for_background`";
        Err(Error::InvalidArgument(remedy.into()))
    }
}

/// One file that all members of a [`Team`] write to. Each call is collective, even where it fails,
/// and so is dropping it.
pub trait TeamFile: Send {
    /// Writes the bytes of all members in a row, in their order, from member 0's `start`. Returns
    /// where those of this member end.
    fn write_in_order(&mut self, start: u64, bytes: &[u8]) -> io::Result<u64>;

    /// Waits until what this member wrote is on the disk.
    fn sync(&mut self) -> io::Result<()>;
}
