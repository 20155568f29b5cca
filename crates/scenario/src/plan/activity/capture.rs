//! `[[capture]]`.

use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{LinkId, Topology};
use rustc_hash::FxHashSet;
use toml::Spanned;

use crate::plan::file_stems::FileStems;
use crate::plan::network::link_named;
use crate::source::{Blame, Problem};
use crate::spec::CaptureSpec;

pub(crate) struct CapturePlan {
    pub(crate) link: LinkId,
    pub(crate) snap: Option<Bytes>,
    pub(crate) file: String,
}

pub(super) fn plan_all(
    tables: &[Spanned<CaptureSpec>],
    topology: &Topology,
) -> Result<Vec<CapturePlan>, Problem> {
    let (mut links, mut stems) = (FxHashSet::default(), FileStems::default());
    let capture = |table: &Spanned<CaptureSpec>| {
        let CaptureSpec { link: name, snap } = table.get_ref();
        let link = link_named(topology, name.get_ref()).at(name)?;
        if !links.insert(link) {
            return Err(Problem::at(name, "another `[[capture]]` has this link; expected one"));
        }
        if let Some(snap) = snap.as_ref().filter(|snap| snap.get_ref().0 == Bytes::ZERO) {
            return Err(Problem::at(snap, "found 0 bytes; expected at least 1"));
        }
        let file = format!("capture-{}.pcap", stems.for_name(name.get_ref()));
        Ok(CapturePlan { link, snap: snap.as_ref().map(|snap| snap.get_ref().0), file })
    };
    tables.iter().map(capture).collect()
}
