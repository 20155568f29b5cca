//! `[[capture]]`.

use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{LinkId, Topology};
use rustc_hash::FxHashSet;
use toml::Spanned;

use crate::plan::network::link_named;
use crate::source::{Blame, Problem};
use crate::spec::CaptureSpec;

const LONGEST_STEM: usize = 60;

pub(crate) struct CapturePlan {
    pub(crate) link: LinkId,
    pub(crate) snap: Option<Bytes>,
    pub(crate) file: String,
}

pub(super) fn plan_all(
    tables: &[Spanned<CaptureSpec>],
    topology: &Topology,
) -> Result<Vec<CapturePlan>, Problem> {
    let (mut links, mut files) = (FxHashSet::default(), FxHashSet::default());
    let capture = |table: &Spanned<CaptureSpec>| {
        let CaptureSpec { link: name, snap } = table.get_ref();
        let link = link_named(topology, name.get_ref()).at(name)?;
        if !links.insert(link) {
            return Err(Problem::at(name, "another `[[capture]]` has this link; expected one"));
        }
        if let Some(snap) = snap.as_ref().filter(|snap| snap.get_ref().0 == Bytes::ZERO) {
            return Err(Problem::at(snap, "found 0 bytes; expected at least 1"));
        }
        let file = file_name(name.get_ref(), &mut files);
        Ok(CapturePlan { link, snap: snap.as_ref().map(|snap| snap.get_ref().0), file })
    };
    tables.iter().map(capture).collect()
}

/// A name that any file system takes, and that differs from those `taken` even if case is ignored.
fn file_name(link: &str, taken: &mut FxHashSet<String>) -> String {
    let safe = |it: char| if it.is_ascii_alphanumeric() || it == '-' { it } else { '_' };
    let stem: String = link.chars().take(LONGEST_STEM).map(safe).collect();
    let (mut name, mut copy) = (format!("capture-{stem}.pcap"), 1);
    while !taken.insert(name.to_ascii_lowercase()) {
        copy += 1;
        name = format!("capture-{stem}-{copy}.pcap");
    }
    name
}
