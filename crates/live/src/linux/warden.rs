//! The simulator's side of a warden: see native/warden/warden.c.

use std::ffi::OsString;
use std::fs::File;
use std::net::Ipv4Addr;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;
use std::{env, io};

use rustix::io::{Errno, retry_on_intr};
use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, Shutdown, SocketFlags, SocketType};
use rustix::process::Pid;

use super::embedded::Embedded;
use crate::Program;

pub(super) enum News {
    Exited(ExitStatus),
    NotStarted(io::Error),
    NotConfined(io::Error),
    /// By all that it has minded.
    Used(Duration),
    Gone,
}

pub(super) struct Warden {
    process: Child,
    line: OwnedFd,
}

impl Warden {
    /// It waits for the order to start, so that doing so is quick.
    pub(super) fn post(
        program: &Program,
        executable: &Path,
        (host, address): (&str, Ipv4Addr),
        files: &Embedded,
    ) -> io::Result<Self> {
        let (line, theirs) = net::socketpair(
            AddressFamily::UNIX,
            SocketType::SEQPACKET,
            SocketFlags::CLOEXEC,
            None,
        )?;
        let mut command = Command::new(files.warden());
        command
            .arg(libraries(program, files))
            .arg(program.input.as_deref().unwrap_or(Path::new("/dev/null")))
            .arg(executable)
            .args(&program.command)
            .current_dir(&program.folder)
            .stdin(theirs);
        // A proxy would be out of reach.
        let is_proxy = |name: &OsString| name.to_string_lossy().to_lowercase().ends_with("_proxy");
        env::vars_os().map(|it| it.0).filter(is_proxy).fold(&mut command, Command::env_remove);
        command
            .env("HOSTNAME", host)
            .envs(program.variables.iter().cloned())
            .env_remove("LD_PRELOAD")
            .env("GRIDWEAVE_HOST", host)
            .env("GRIDWEAVE_ADDRESS", address.to_string());
        if let Some([output, errors]) = &program.outputs {
            let file = File::create(output)?;
            let other = if output == errors { file.try_clone() } else { File::create(errors) };
            command.stdout(file).stderr(other?);
        }
        Ok(Self { process: command.spawn()?, line })
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_child(&self.process)
    }

    /// It is readable when there is news.
    pub(super) fn line(&self) -> BorrowedFd<'_> {
        self.line.as_fd()
    }

    /// `run` tells the library how to find the simulator.
    pub(super) fn start(&self, run: &str) {
        self.order(&format!("S{run}"));
    }

    pub(super) fn terminate(&self) {
        self.order("T");
    }

    /// Has it kill all that is left, give its last news and go.
    pub(super) fn hang_up(&self) {
        let _ = net::shutdown(&self.line, Shutdown::Write);
    }

    /// Waits for it.
    pub(super) fn news(&self) -> News {
        let mut words = [[0; 8]; 2];
        let mut receive = || net::recv(&self.line, words.as_flattened_mut(), RecvFlags::empty());
        let outcome = match retry_on_intr(&mut receive) {
            // It went without reading an order. What it said before is still there.
            Err(Errno::CONNRESET) => retry_on_intr(receive),
            outcome => outcome,
        };
        let [kind, value] = words.map(i64::from_ne_bytes);
        match (outcome, kind as u8) {
            (Ok(_), b'X') => News::Exited(ExitStatus::from_raw(value as i32)),
            (Ok(_), b'F') => News::NotStarted(io::Error::from_raw_os_error(value as i32)),
            (Ok(_), b'C') => News::NotConfined(io::Error::from_raw_os_error(value as i32)),
            (Ok(_), b'U') => News::Used(Duration::from_micros(value as u64)),
            _ => News::Gone,
        }
    }

    /// The loss of a warden comes as news.
    fn order(&self, text: &str) {
        let _ = net::send(&self.line, text.as_bytes(), SendFlags::NOSIGNAL);
    }
}

impl Drop for Warden {
    fn drop(&mut self) {
        self.hang_up();
        let _ = self.process.wait();
    }
}

/// Ours, and then any that the user preloads.
fn libraries(program: &Program, files: &Embedded) -> OsString {
    let own = program.variables.iter().rfind(|it| it.0 == "LD_PRELOAD").map(|it| it.1.clone());
    let mut libraries = OsString::from(files.preload());
    if let Some(others) = own.or_else(|| env::var_os("LD_PRELOAD")) {
        libraries.extend([":".into(), others]);
    }
    libraries
}
