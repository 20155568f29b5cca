//! `transfers.csv`, `background.csv` and `links.csv`.

use std::borrow::Cow;

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Status, Time};
use gridweave_net::topology::Topology;
use gridweave_net::{LinkUsage, Reason, Transfer, TransferReport};

use super::Table;
use super::csv::Csv;
use crate::Error;
use crate::plan::{Key, TransferStream};

pub(crate) struct TransferRow {
    pub(crate) transfer: Transfer,
    pub(crate) status: Status,
    pub(crate) reason: Cow<'static, str>,
    pub(crate) start: Time,
    pub(crate) finish: Option<Time>,
    pub(crate) delivered: Bytes,
}

impl TransferRow {
    pub(crate) const HEADER: &str = "id,status,start,finish,src,dst,bytes,reason,delivered";

    #[inline]
    pub(crate) fn new(report: &TransferReport, topology: &Topology) -> Self {
        // A background flow is meant to last until it is stopped, or the run is.
        let is_as_meant = report.transfer.bytes().is_none()
            && matches!(report.reason, Some(Reason::Cancelled | Reason::UnderWay));
        let reason = report.reason.filter(|_| !is_as_meant);
        Self {
            transfer: report.transfer,
            status: reason.map_or(Status::Done, Reason::status),
            reason: reason.map_or("".into(), |reason| reason.describe(topology).into()),
            start: report.started,
            finish: report.finished,
            delivered: report.delivered,
        }
    }

    pub(crate) fn too_late(transfer: Transfer, start: Time) -> Self {
        Self {
            transfer,
            status: Status::Unfinished,
            reason: super::DUE_TOO_LATE.into(),
            start,
            finish: None,
            delivered: Bytes::ZERO,
        }
    }

    #[inline]
    pub(crate) fn write(
        &self,
        table: &mut Table,
        stream: &TransferStream,
        key: Key,
        topology: &Topology,
    ) -> Result<(), Error> {
        table.row(stream, key.index, |csv| self.cells(csv, topology))
    }

    /// All but the id.
    #[inline]
    fn cells(&self, csv: &mut Csv, topology: &Topology) {
        csv.word(self.status.as_str()).time(Some(self.start)).time(self.finish);
        csv.text(topology.name(self.transfer.src())).text(topology.name(self.transfer.dst()));
        csv.count(self.transfer.bytes().map(Bytes::get))
            .text(&self.reason)
            .count(Some(self.delivered.get()));
    }
}

pub(crate) fn background_table(rows: &[TransferRow], topology: &Topology) -> Vec<u8> {
    let mut csv = Csv::with_header(TransferRow::HEADER);
    for (number, row) in (0u64..).zip(rows) {
        row.cells(csv.count(Some(number)), topology);
        csv.end_row();
    }
    csv.bytes
}

pub(crate) fn links_table(usage: &[LinkUsage], topology: &Topology) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "id,from,to,bandwidth,latency,bytes,bytes_forward,bytes_backward,utilisation",
    );
    for &LinkUsage { link, forward, backward, utilisation, .. } in usage {
        let ends = topology
            .ends(link)
            .map_or(["", ""], |(from, to)| [from, to].map(|node| topology.name(node)));
        csv.text(&topology.link_name(link)).text(ends[0]).text(ends[1]);
        csv.real(Some(topology.link(link).bandwidth().as_bytes_per_sec()))
            .span(Some(topology.link(link).latency()));
        for bytes in [forward + backward, forward, backward] {
            csv.count(Some(bytes.get()));
        }
        csv.real(utilisation).end_row();
    }
    csv.bytes
}
