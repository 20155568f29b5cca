//! Installs the command and uses the libraries outside the checkout, as a user would.

mod command;
mod front_page;
mod library;
mod outside;

use anyhow::{Context, Result};

use crate::workspace::Workspace;
use crate::{packages, shell};
use outside::Outside;

const COMMAND_CRATE: &str = "gridweave-cli";

pub(crate) fn run(workspace: &Workspace) -> Result<()> {
    shell::require(&["git", "tar"])?;
    let commit = shell::read(&mut workspace.git("rev-parse HEAD"))?;
    let outside = Outside::new()?;

    // This builds each package alone. It also refuses changes that the commit would not have.
    shell::run(outside.cargo("package --workspace --locked").current_dir(&workspace.root))?;
    let crates = packages::unpack_and_check(workspace, &outside.target(), &outside.path("crates"))?;
    outside.release(&crates)?;

    for library in library::STANDALONE {
        library.check(&outside, &crates).with_context(|| format!("`{}` alone", library.name))?;
    }

    let mut from_packages = outside.cargo_after_release("install --debug");
    from_packages.arg("--path").arg(outside::folder_of(COMMAND_CRATE, &crates)?);
    command::check(from_packages, &outside.path("from-packages"))
        .context("the command from the packages")?;

    let mut from_git = outside.cargo("install --debug");
    from_git.arg(format!("--git=file://{}", workspace.root.display()));
    from_git.args(["--rev", commit.trim(), COMMAND_CRATE]);
    command::check(from_git, &outside.path("from-git")).context("the command from git")?;

    eprintln!("install test: passed");
    Ok(())
}
