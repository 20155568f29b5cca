//! Gathers events into blocks, and writes those.

use std::fs::File;
use std::io;
use std::mem;

use gridweave_kernel::Time;
use rustc_hash::FxHashMap;

use super::codec::{Block, Encoder, Header, Record, Stored};

const EVENTS_IN_BLOCK: usize = 2_048;

pub(super) struct Writer {
    encoder: Encoder<File>,
    words: FxHashMap<Box<str>, u32>,
    records: Vec<Record>,
    details: Vec<(u32, Stored)>,
    latest: Time,
    /// The first failure to write. Nothing is written after it.
    outcome: io::Result<()>,
}

impl Writer {
    pub(super) fn new(file: File, start: Time, seed: u64) -> io::Result<Self> {
        Ok(Self {
            encoder: Encoder::new(file, &Header { start: start.as_picos(), seed })?,
            words: FxHashMap::default(),
            records: Vec::new(),
            details: Vec::new(),
            latest: Time::ZERO,
            outcome: Ok(()),
        })
    }

    /// Begins an event, to which details can be added. It is never put before the last one.
    pub(super) fn event(&mut self, time: Time, subject: &str, name: &str, kind: &str) -> &mut Self {
        if self.records.len() == EVENTS_IN_BLOCK {
            self.flush();
        }
        let [subject, name, kind] = [subject, name, kind].map(|word| self.word(word));
        let delay = (time - self.latest).as_picos();
        self.latest = self.latest.max(time);
        self.records.push(Record { delay, subject, name, kind, details: 0 });
        self
    }

    /// Empty text is left out.
    pub(super) fn text(&mut self, key: &str, text: &str) -> &mut Self {
        if text.is_empty() {
            return self;
        }
        let word = self.word(text);
        self.detail(key, Stored::Word(word))
    }

    pub(super) fn count(&mut self, key: &str, count: Option<impl Into<u64>>) -> &mut Self {
        match count {
            Some(count) => self.detail(key, Stored::Count(count.into())),
            None => self,
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.outcome.is_err()
    }

    pub(super) fn check(&mut self) -> io::Result<()> {
        mem::replace(&mut self.outcome, Ok(()))
    }

    pub(super) fn finish(&mut self) -> io::Result<()> {
        self.flush();
        self.check().and_then(|()| self.encoder.finish())
    }

    fn detail(&mut self, key: &str, value: Stored) -> &mut Self {
        let key = self.word(key);
        self.details.push((key, value));
        self.records.last_mut().expect("a detail follows its event").details += 1;
        self
    }

    fn word(&mut self, word: &str) -> u32 {
        self.words.get(word).copied().unwrap_or_else(|| {
            let position = self.words.len() as u32;
            self.words.insert(word.into(), position);
            position
        })
    }

    fn flush(&mut self) {
        let mut words = vec![""; self.words.len()];
        for (word, &position) in &self.words {
            words[position as usize] = word;
        }
        let (records, details) = (mem::take(&mut self.records), mem::take(&mut self.details));
        if self.outcome.is_ok() {
            self.outcome = self.encoder.put(&Block { words, records, details });
        }
        self.words.clear();
    }
}
