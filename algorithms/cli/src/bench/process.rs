//! A child process under a time limit.

use std::io;
use std::process::{Command, ExitStatus};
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
    #[cfg(unix)]
    let _group = Group::around(command)?;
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
    child.kill()?;
    child.wait()?;
    Ok(ending)
}

/// A process group for a solver, which is often a script with children of its own. Ctrl-C does not
/// reach it, and so cannot spoil its result.
///
/// Its leader is a shell that waits for the end of its input, and then kills the group. So that
/// happens when this is dropped, and also when the sweep itself is killed.
#[cfg(unix)]
struct Group(std::process::Child);

#[cfg(unix)]
impl Group {
    fn around(command: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
        let leader =
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        command.process_group(leader.id().cast_signed());
        Ok(Self(leader))
    }
}

#[cfg(unix)]
impl Drop for Group {
    fn drop(&mut self) {
        // Waiting first closes its input.
        let _ = self.0.wait();
    }
}
