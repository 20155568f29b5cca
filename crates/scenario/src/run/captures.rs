//! Writes the captured links' packets as the run goes.

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;

use gridweave_net::packet::PcapWriter;
use gridweave_net::topology::LinkId;

use crate::model::Model;
use crate::plan::CapturePlan;
use crate::{Error, ResultsFolder};

const BUFFER_BYTES: usize = 128 * 1024;

pub(super) struct Capture {
    link: LinkId,
    writer: PcapWriter<BufWriter<File>>,
    path: PathBuf,
}

impl Capture {
    pub(super) fn create(plan: &CapturePlan, folder: &mut ResultsFolder) -> Result<Self, Error> {
        let (file, path) = folder.create(&plan.file)?;
        let writer = PcapWriter::new(BufWriter::with_capacity(BUFFER_BYTES, file), plan.snap)
            .map_err(|error| Error::writing(&path, &error))?;
        Ok(Self { link: plan.link, writer, path })
    }

    pub(super) fn add_sent(&mut self, model: &mut Model) -> Result<(), Error> {
        let Some(activity) = &model.activity else { return Ok(()) };
        let frames = activity.network.take_frames(&mut model.sim, self.link);
        let written = frames.iter().try_for_each(|frame| self.writer.write(frame));
        written.map_err(|error| Error::writing(&self.path, &error))
    }

    pub(super) fn finish(mut self, model: &mut Model) -> Result<(), Error> {
        self.add_sent(model)?;
        self.writer.finish().map(drop).map_err(|error| Error::writing(&self.path, &error))
    }
}
