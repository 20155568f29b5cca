//! The library and the warden, as files in memory. So nothing has to be installed, no folder has
//! to allow execution, and a crash leaves nothing behind.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;

use rustix::fs::{MemfdFlags, memfd_create};

const PRELOAD: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload"));
const WARDEN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/warden"));

pub(super) struct Embedded {
    preload: File,
    warden: File,
}

impl Embedded {
    pub(super) fn unpack() -> io::Result<Self> {
        Ok(Self {
            preload: file("gridweave-preload", PRELOAD)?,
            warden: file("live-warden", WARDEN)?,
        })
    }

    pub(super) fn preload(&self) -> String {
        path_of(&self.preload)
    }

    pub(super) fn warden(&self) -> String {
        path_of(&self.warden)
    }
}

fn file(name: &str, contents: &[u8]) -> io::Result<File> {
    // Newer systems may need the second flag, and older ones refuse it.
    let created = memfd_create(name, MemfdFlags::CLOEXEC | MemfdFlags::EXEC)
        .or_else(|_| memfd_create(name, MemfdFlags::CLOEXEC));
    let mut file = File::from(created?);
    file.write_all(contents)?;
    Ok(file)
}

/// It holds in descendants too, whatever they close, unless they change their user.
fn path_of(file: &File) -> String {
    format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd())
}
