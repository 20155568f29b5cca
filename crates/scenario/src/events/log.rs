//! Reading a log.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, vec};

use gridweave_kernel::{Span, Time};

use super::codec::{Block, Decoder, Fault, Header, MAGIC, Stored, VERSION};
use super::{Detail, Event, LOG_FILE};
use crate::{Error, ErrorKind};

/// The events of a run, in order of time. They are read as they are asked for.
///
/// A damaged file gives its sound events, then one error, and then nothing.
pub struct EventLog {
    path: PathBuf,
    header: Header,
    /// Nothing, after the end or an error.
    decoder: Option<Decoder<BufReader<File>>>,
    ready: vec::IntoIter<Event>,
    latest: Time,
    decoded: u64,
}

impl EventLog {
    /// Opens a log, or the log in a folder of results.
    ///
    /// # Errors
    /// If there is none, or it is of a version that this release cannot read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let given = path.as_ref();
        let path = if given.is_dir() { given.join(LOG_FILE) } else { given.into() };
        if given.is_dir() && !path.exists() {
            let message = format!(
                "{} has no {LOG_FILE}; run the scenario with `--events` or `output.events = true`",
                given.display()
            );
            return Err(Error::new(ErrorKind::Input, message));
        }
        let (decoder, header) = File::open(&path)
            .map_err(Fault::Io)
            .and_then(|file| Decoder::new(BufReader::new(file)))
            .map_err(|fault| explain(&path, fault, 0))?;
        let (decoder, ready) = (Some(decoder), vec::IntoIter::default());
        Ok(Self { path, header, decoder, ready, latest: Time::ZERO, decoded: 0 })
    }

    /// Whether `path` is a regular file that begins as a log of any version does.
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        let mut magic = [0; MAGIC.len()];
        path.as_ref().is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
            && magic == MAGIC
    }

    /// The version of its format.
    pub fn version(&self) -> u32 {
        VERSION
    }

    /// The run's seed.
    pub fn seed(&self) -> u64 {
        self.header.seed
    }

    /// The time of the run's first submission or transfer.
    pub fn start(&self) -> Time {
        Time::from_picos(self.header.start)
    }
}

impl Iterator for EventLog {
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.len() == 0 {
            let mut decoder = self.decoder.take()?;
            let block = decoder.block().transpose()?;
            match block.and_then(|block| unpack(&block, &mut self.latest).ok_or(Fault::Corrupt)) {
                Ok(events) => self.ready = events.into_iter(),
                Err(fault) => return Some(Err(explain(&self.path, fault, self.decoded))),
            }
            self.decoded += self.ready.len() as u64;
            self.decoder = Some(decoder);
        }
        self.ready.next().map(Ok)
    }
}

impl fmt::Debug for EventLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EventLog").field("path", &self.path).finish_non_exhaustive()
    }
}

/// Nothing, if the block refers to what it does not have.
fn unpack(block: &Block<'_>, latest: &mut Time) -> Option<Vec<Event>> {
    let words: Vec<Arc<str>> = block.words.iter().map(|&word| word.into()).collect();
    let word = |position: u32| words.get(position as usize).cloned();
    let detail = |&(key, stored): &(u32, Stored)| match stored {
        Stored::Word(text) => Some((word(key)?, Detail::Text(word(text)?))),
        Stored::Count(count) => Some((word(key)?, Detail::Count(count))),
    };
    let mut details = &block.details[..];
    let events = block.records.iter().map(|record| {
        *latest += Span::from_picos(record.delay);
        let own = details.split_off(..record.details as usize)?;
        Some(Event {
            time: Some(*latest).filter(|&time| time != Time::NEVER)?,
            subject: word(record.subject)?,
            name: word(record.name)?,
            kind: word(record.kind)?,
            details: own.iter().map(detail).collect::<Option<_>>()?,
        })
    });
    events.collect()
}

fn explain(path: &Path, fault: Fault, sound: u64) -> Error {
    let cause = match fault {
        Fault::Foreign => {
            format!("this is not an event log; expected the {LOG_FILE} of a run, or its folder")
        }
        Fault::Version(found) => format!(
            "this log has format version {found}; expected {VERSION}, or a later gridweave to read it"
        ),
        Fault::Truncated => format!("the log is cut short after {sound} events"),
        Fault::Corrupt => format!("the log is damaged after {sound} events"),
        Fault::Io(error) => format!("cannot read it: {error}"),
    };
    Error::new(ErrorKind::Input, format_args!("{}: {cause}", path.display()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::codec::Encoder;
    use super::*;

    /// Reads a log whose only block has a true checksum, whatever it holds.
    fn read(block: &impl serde::Serialize) -> Result<Vec<Event>, Error> {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut encoder = Encoder::new(file.as_file(), &Header { start: 0, seed: 1 }).unwrap();
        encoder.put(block).and_then(|()| encoder.finish()).unwrap();
        EventLog::open(file.path())?.collect()
    }

    #[test]
    fn false_lengths_are_damage() {
        let huge = u64::MAX >> 2;
        for counts in [(huge, 0, 0), (1, huge, 0), (0, huge, 0), (0, 0, huge)] {
            assert!(read(&counts).unwrap_err().to_string().contains("damaged"), "{counts:?}");
        }
    }

    #[test]
    fn an_event_of_a_later_release_is_read() {
        let words = vec!["packet", "p7", "dropped", "ttl"];
        let events = read(&(words, vec![[5_u8, 0, 1, 2, 1]], vec![(3_u8, 1_u8, 64_u8)]));
        let [event] = &events.unwrap()[..] else { panic!() };
        assert_eq!((event.subject(), event.name(), event.kind()), ("packet", "p7", "dropped"));
        assert_eq!((event.time().as_picos(), event.count("ttl")), (5, Some(64)));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_record_is_read_only_if_its_block_has_all_that_it_names(
            delay in prop_oneof![0..9_u128, Just(u128::MAX)],
            words in [0..3_u32, 0..3, 0..3],
            details in 0..2_u32,
        ) {
            let block = (vec!["a", "b"], vec![(delay, words, details)], 0_u8);
            let is_sound = delay < 9 && !words.contains(&2) && details == 0;
            prop_assert_eq!(read(&block).is_ok(), is_sound);
        }
    }
}
