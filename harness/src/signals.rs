//! Removes temporary files when a signal ends the command.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::{io, mem, ptr};

use rankfold_archive::files::{remove_temporary_files, stop_flag};
use signal_hook::consts::{
    SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

/// What terminals, `kill` and batch systems end a program with.
const ENDING: [c_int; 8] = [SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2];

/// Runs `work`. If a signal comes meanwhile, the process cleans up and then dies by that signal.
pub fn watch<R>(work: impl FnOnce() -> R) -> R {
    // Without a thread to spare, signals end the command as they end any program.
    let watcher = start();
    let outcome = work();
    if let Ok(watcher) = watcher
        && stop_flag().load(Ordering::SeqCst)
    {
        let _ = watcher.join();
    }
    outcome
}

fn start() -> io::Result<JoinHandle<()>> {
    // Past `ulimit -f` a write then fails, and is reported like one to a full disk.
    flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    let watcher = thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            stop_flag().store(true, Ordering::SeqCst);
            remove_temporary_files();
            rankfold_formats::remove_unfinished_folders();
            let _ = low_level::emulate_default_handler(signal);
        }
    })?;
    for signal in ENDING.into_iter().filter(|&signal| has_default_action(signal)) {
        handle.add_signal(signal)?;
        flag::register(signal, stop_flag())?;
    }
    Ok(watcher)
}

/// `nohup` and a shell's `&` have a program ignore some signals, and it must go on doing so.
#[allow(unsafe_code)]
fn has_default_action(signal: c_int) -> bool {
    // SAFETY: zeros are a valid action, and with no new one the call only writes the present one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}
