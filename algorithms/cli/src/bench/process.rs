//! A child process under a time limit.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// Each pause is the time so far divided by this, which bounds the error of the timing.
const PAUSES: u32 = 100;
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    Abandoned,
}

/// Runs a command until it exits, its time is up, or `stop` is set. Returns how long it ran.
pub fn run(
    command: &mut Command,
    limit: Duration,
    stop: &AtomicBool,
) -> io::Result<(Ending, Duration)> {
    // In a group of its own, Ctrl-C does not reach it, and so cannot spoil its result.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let began = Instant::now();
    let mut child = command.spawn()?;
    let ending = loop {
        let (status, elapsed) = (child.try_wait()?, began.elapsed());
        match status {
            Some(status) => return Ok((Ending::Exited(status), elapsed)),
            None if stop.load(Ordering::Relaxed) => break (Ending::Abandoned, elapsed),
            None if elapsed >= limit => break (Ending::OutOfTime, elapsed),
            None => thread::sleep((elapsed / PAUSES).min(LONGEST_PAUSE)),
        }
    };
    kill(&mut child)?;
    child.wait()?;
    Ok(ending)
}

/// A solver is often a script, so its own children go with it.
fn kill(child: &mut Child) -> io::Result<()> {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        if kill_process_group(Pid::from_child(child), Signal::KILL).is_ok() {
            return Ok(());
        }
    }
    child.kill()
}
