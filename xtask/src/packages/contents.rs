//! What a package must hold, and must not.

use std::fs;
use std::path::Path;

use anyhow::Result;

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];
/// About twice the largest package, so that a stray data file shows.
const MOST_BYTES: u64 = 512 * 1024;

pub(super) fn faults(unpacked: &Path, packed_bytes: u64, root: &Path) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for licence in LICENCES {
        // Each is a symbolic link, which git on some systems checks out as a line of text.
        if fs::read(unpacked.join(licence)).ok() != Some(fs::read(root.join(licence))?) {
            faults.push(format!("lacks the text of {licence}"));
        }
    }
    if unpacked.join("tests").exists() {
        faults.push("carries its tests: set `exclude.workspace`".into());
    }
    if packed_bytes > MOST_BYTES {
        faults.push(format!("packs to {packed_bytes} bytes, which is over {MOST_BYTES}"));
    }
    Ok(faults)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::{LICENCES, faults};

    #[test]
    fn a_link_in_place_of_a_licence_and_bulk_are_faults() {
        let (root, unpacked) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        for licence in LICENCES {
            fs::write(root.path().join(licence), "terms").unwrap();
        }
        fs::write(unpacked.path().join("LICENSE-APACHE"), "terms").unwrap();
        fs::write(unpacked.path().join("LICENSE-MIT"), "../../LICENSE-MIT").unwrap();
        fs::create_dir(unpacked.path().join("tests")).unwrap();
        let expected = [
            "lacks the text of LICENSE-MIT",
            "carries its tests: set `exclude.workspace`",
            "packs to 600000 bytes, which is over 524288",
        ];
        assert_eq!(faults(unpacked.path(), 600_000, root.path()).unwrap(), expected);
    }
}
