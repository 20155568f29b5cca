//! Finding a program, and making sure that the library can be loaded into it.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{self, Path, PathBuf};
use std::{env, fmt};

use elf::endian::AnyEndian;
use elf::file::Class;
use elf::{ElfStream, abi};
use rustix::fs::{Access, access};

use crate::{Error, Live, Program, ProgramId};

const OWN_MACHINE: u16 =
    if cfg!(target_arch = "x86_64") { abi::EM_X86_64 } else { abi::EM_AARCH64 };
/// Linux reads this much of a script's first line, and follows so many in a row.
const FIRST_BYTES: u64 = 256;
const MOST_INTERPRETERS: usize = 4;

/// The absolute path of each program.
pub(crate) fn find_all(live: &Live) -> Result<Vec<PathBuf>, Error> {
    let found = live.programs.iter().enumerate().map(|(index, program)| {
        find(program).map_err(|reason| Error::Unfit {
            program: ProgramId(index),
            command: program.command.first().map(|it| it.display().to_string()).unwrap_or_default(),
            reason,
        })
    });
    found.collect()
}

fn find(program: &Program) -> Result<PathBuf, String> {
    let command = program.command.first().ok_or("the command is empty")?;
    let has_nul = |text: &OsString| text.as_bytes().contains(&0);
    if program.command.iter().chain(program.variables.iter().map(|it| &it.1)).any(has_nul) {
        return Err("an argument or a variable holds a NUL character".into());
    }
    let is_odd =
        |name: &&OsString| name.is_empty() || has_nul(name) || name.as_bytes().contains(&b'=');
    if let Some(name) = program.variables.iter().map(|it| &it.0).find(is_odd) {
        return Err(format!("`{}` cannot be the name of a variable", name.display()));
    }
    let folder = path::absolute(&program.folder).ok().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| format!("{} is not a folder", program.folder.display()))?;
    if let Some(input) = program.input.as_ref().map(|input| folder.join(input)) {
        access(&input, Access::READ_OK).map_err(|error| unreadable(&input, error))?;
    }
    let place = Place { folder, path: search_path(program) };
    let executable = place.locate(command)?;
    place.inspect(&executable, 0).map(|()| executable)
}

fn search_path(program: &Program) -> OsString {
    let own = program.variables.iter().rfind(|it| it.0 == "PATH").map(|it| it.1.clone());
    own.or_else(|| env::var_os("PATH")).unwrap_or_else(|| "/usr/bin:/bin".into())
}

struct Place {
    folder: PathBuf,
    path: OsString,
}

impl Place {
    fn locate(&self, command: &OsStr) -> Result<PathBuf, String> {
        let runs = |file: &PathBuf| file.is_file() && access(file, Access::EXEC_OK).is_ok();
        let direct = self.folder.join(command);
        if command.as_bytes().contains(&b'/') {
            let fault =
                if direct.exists() { "is not an executable file" } else { "does not exist" };
            return Some(direct.clone())
                .filter(runs)
                .ok_or(format!("{} {fault}", direct.display()));
        }
        let mut candidates =
            env::split_paths(&self.path).map(|it| self.folder.join(it).join(command));
        candidates.find(runs).ok_or_else(|| {
            let hint = if command.as_bytes().contains(&b' ') {
                "; no shell reads a command, so give each argument apart".to_owned()
            } else if runs(&direct) {
                format!("; for the file of that name, write `./{}`", command.display())
            } else {
                String::new()
            };
            format!("it is not on the PATH{hint}")
        })
    }

    fn inspect(&self, path: &Path, depth: usize) -> Result<(), String> {
        let (file, mut head) = (File::open(path).map_err(|it| unreadable(path, it))?, Vec::new());
        (&file).take(FIRST_BYTES).read_to_end(&mut head).map_err(|it| unreadable(path, it))?;
        let Some(line) = head.strip_prefix(b"#!").filter(|_| depth < MOST_INTERPRETERS) else {
            return inspect_binary(&file).map_err(|fault| format!("{} {fault}", path.display()));
        };
        let line = line.split(|&byte| byte == b'\n').next().unwrap_or_default();
        if line.ends_with(b"\r") {
            return Err(format!("the lines of {} end in CR LF; expected LF", path.display()));
        }
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let mut words = words.map(OsStr::from_bytes);
        let interpreter = self.folder.join(words.next().unwrap_or_default());
        self.inspect(&interpreter, depth + 1)?;
        match words.next().filter(|word| !word.as_bytes().starts_with(b"-")) {
            Some(command) if interpreter.ends_with("env") => {
                let named = |fault| format!("it needs `{}`, but {fault}", command.display());
                self.inspect(&self.locate(command).map_err(named)?, depth + 1)
            }
            _ => Ok(()),
        }
    }
}

fn inspect_binary(file: &File) -> Result<(), &'static str> {
    let elf = ElfStream::<AnyEndian, _>::open_stream(file)
        .map_err(|_| "is neither a Linux program nor a script whose first line starts with `#!`")?;
    if elf.ehdr.class != Class::ELF64 || elf.ehdr.e_machine != OWN_MACHINE {
        return Err("is for another kind of processor, or for 32 bits");
    }
    let loader = elf.segments().iter().find(|segment| segment.p_type == abi::PT_INTERP).ok_or(
        "is linked statically, so the library that connects it to the simulated network cannot \
         be loaded into it; use a dynamically linked build",
    )?;
    let mut name = vec![0; loader.p_filesz.min(FIRST_BYTES) as usize];
    file.read_exact_at(&mut name, loader.p_offset).map_err(|_| "is cut short")?;
    if String::from_utf8_lossy(&name).contains("ld-musl") {
        return Err("uses musl, and the library that would connect it needs glibc");
    }
    Ok(())
}

fn unreadable(path: &Path, error: impl fmt::Display) -> String {
    format!("{} cannot be read: {error}", path.display())
}
