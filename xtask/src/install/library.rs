//! Builds a new crate on one library alone, and checks that it is small and runs.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;

use anyhow::{Result, ensure};

use super::front_page;
use super::outside::{self, Outside};
use crate::layers::FRONT_END_LIBRARIES;
use crate::packages::Unpacked;
use crate::shell;

pub(super) struct Library {
    pub(super) name: &'static str,
    /// With itself, and those that only the compiler runs. It leaves room for a few more.
    most_crates: usize,
}

pub(super) const STANDALONE: [Library; 3] = [
    Library { name: "gridweave-kernel", most_crates: 28 },
    Library { name: "gridweave-net", most_crates: 38 },
    Library { name: "gridweave-grid", most_crates: 40 },
];

impl Library {
    pub(super) fn check(&self, outside: &Outside, crates: &[Unpacked]) -> Result<()> {
        let user = format!("uses-{}", self.name);
        shell::run(outside.cargo("new --quiet --vcs none").arg(&user))?;
        let folder = outside.path(&user);
        let cargo = |arguments| {
            let mut command = outside.cargo_after_release(arguments);
            command.current_dir(&folder);
            command
        };
        let mut manifest = fs::OpenOptions::new().append(true).open(folder.join("Cargo.toml"))?;
        writeln!(manifest, "{} = \"*\"", self.name)?;

        let tree = shell::read(&mut cargo("tree --quiet --edges normal,build --prefix none"))?;
        let dependencies = tree.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
        self.ensure_small(&dependencies)?;

        let source = outside::folder_of(self.name, crates)?.join("src/lib.rs");
        let program = front_page::program(&fs::read_to_string(source)?)?;
        fs::write(folder.join("src/main.rs"), program)?;
        shell::run(&mut cargo("run --quiet"))?;
        eprintln!("install test: `{}` runs, and builds {} crates", self.name, dependencies.len());
        Ok(())
    }

    fn ensure_small(&self, dependencies: &BTreeSet<&str>) -> Result<()> {
        for library in FRONT_END_LIBRARIES {
            ensure!(!dependencies.contains(library), "it pulls in `{library}`");
        }
        let (count, most) = (dependencies.len(), self.most_crates);
        ensure!(count <= most, "it builds {count} crates, which is over {most}: {dependencies:?}");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Library;

    #[test]
    fn a_front_end_library_or_a_crate_too_many_is_not_small() {
        let library = Library { name: "model", most_crates: 2 };
        assert!(library.ensure_small(&["model", "libm"].into()).is_ok());
        assert!(library.ensure_small(&["model", "toml"].into()).is_err());
        assert!(library.ensure_small(&["model", "libm", "slab"].into()).is_err());
    }
}
