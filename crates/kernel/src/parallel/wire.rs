//! Letters, addresses and notes as bytes. No other module of the kernel knows of bincode.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::RankError;
use crate::entity::ByHandler;
use crate::letter::{Letter, Port};
use crate::{Address, EntityId, Handle};

type Content = Box<dyn Any + Send>;

pub(super) fn encode(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<(), RankError> {
    let written = bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard());
    written.map(drop).map_err(|error| match error {
        bincode::error::EncodeError::OtherString(cause) => RankError(cause),
        error => RankError(format!("cannot write a message for another rank: {error}")),
    })
}

/// Takes a value off the front of `bytes`.
pub(super) fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, RankError> {
    let (value, length) = bincode::serde::decode_from_slice(bytes, bincode::config::standard())
        .map_err(|error| RankError(format!("cannot read a message of another rank: {error}")))?;
    *bytes = &bytes[length..];
    Ok(value)
}

#[derive(Clone)]
struct LetterCodec {
    /// The `Port` that seals such letters.
    port: Arc<dyn Any + Send + Sync>,
    encode: fn(Letter, &mut Vec<u8>) -> Result<(), RankError>,
    decode: fn(&mut &[u8], bool) -> Result<Letter, RankError>,
}

#[derive(Clone)]
struct NoteCodec {
    encode: fn(Content, &mut Vec<u8>) -> Result<(), RankError>,
    decode: fn(&mut &[u8]) -> Result<Content, RankError>,
}

/// What may cross between ranks. It goes by its number here, once all have compared their tags.
#[derive(Clone, Default)]
pub(super) struct Wire {
    pub(super) tags: Vec<&'static str>,
    letters: Vec<LetterCodec>,
    notes: Vec<NoteCodec>,
    /// Of kinds of letter, and of types of note.
    numbers: FxHashMap<TypeId, usize>,
    recipients: FxHashSet<TypeId>,
}

thread_local! {
    /// Serde passes no context, and an address within a message needs this.
    static IN_USE: RefCell<Option<Arc<Wire>>> = const { RefCell::new(None) };
}

impl Wire {
    pub(super) fn add_letter<E, M>(&mut self, tag: &'static str)
    where
        E: Handle<M>,
        M: Serialize + DeserializeOwned + Send + 'static,
    {
        let port = Port::<M>::to::<ByHandler<E>>();
        if self.enrol(port.kind(), tag, self.letters.len()) {
            self.recipients.insert(TypeId::of::<E>());
            self.letters.push(LetterCodec {
                port: Arc::new(port),
                encode: |letter, bytes| encode(&letter.open::<M>().expect(OWN_KIND), bytes),
                decode: |bytes, is_background| {
                    Ok(Port::<M>::to::<ByHandler<E>>().seal_as(decode(bytes)?, is_background))
                },
            });
        }
    }

    pub(super) fn add_note<N: Serialize + DeserializeOwned + Any + Send>(
        &mut self,
        tag: &'static str,
    ) {
        if self.enrol(TypeId::of::<N>(), tag, self.notes.len()) {
            self.notes.push(NoteCodec {
                encode: |content, bytes| {
                    encode(content.downcast_ref::<N>().expect(OWN_KIND), bytes)
                },
                decode: |bytes| Ok(Box::new(decode::<N>(bytes)?)),
            });
        }
    }

    pub(super) fn reaches(&self, entity: TypeId) -> bool {
        self.recipients.contains(&entity)
    }

    /// Lets addresses be written and read while `work` runs on this thread.
    pub(super) fn in_use<R>(self: &Arc<Self>, work: impl FnOnce() -> R) -> R {
        let outer = IN_USE.replace(Some(Arc::clone(self)));
        let outcome = work();
        IN_USE.set(outer);
        outcome
    }

    pub(super) fn write_letter(
        &self,
        letter: Letter,
        bytes: &mut Vec<u8>,
    ) -> Result<(), RankError> {
        let number = *self.numbers.get(&letter.kind()).ok_or_else(|| {
            let name = letter.type_name();
            RankError(format!("a `{name}` is for another rank, but the model does not `carry` it"))
        })?;
        encode(&(number, letter.is_background()), bytes)?;
        (self.letters[number].encode)(letter, bytes)
    }

    pub(super) fn read_letter(&self, bytes: &mut &[u8]) -> Result<Letter, RankError> {
        let (number, is_background): (usize, bool) = decode(bytes)?;
        (self.letters.get(number).ok_or_else(unknown)?.decode)(bytes, is_background)
    }

    pub(super) fn write_note(
        &self,
        content: Content,
        bytes: &mut Vec<u8>,
    ) -> Result<(), RankError> {
        let number = *self.numbers.get(&(*content).type_id()).ok_or_else(|| {
            RankError("an entity made a note of a type that is not in `carry_notes`".into())
        })?;
        encode(&number, bytes)?;
        (self.notes[number].encode)(content, bytes)
    }

    pub(super) fn read_note(&self, bytes: &mut &[u8]) -> Result<Content, RankError> {
        (self.notes.get(decode::<usize>(bytes)?).ok_or_else(unknown)?.decode)(bytes)
    }

    /// Returns whether it is new.
    fn enrol(&mut self, kind: TypeId, tag: &'static str, number: usize) -> bool {
        let is_new = !self.numbers.contains_key(&kind);
        if is_new {
            self.numbers.insert(kind, number);
            self.tags.push(tag);
        }
        is_new
    }
}

const OWN_KIND: &str = "a codec is found by the type that it is for";

fn unknown() -> RankError {
    RankError("another rank sent a message of an unknown kind".into())
}

/// Only within a message between ranks, and if what it is for is [carried](crate::Simulation::carry).
impl<M> Serialize for Address<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number =
            IN_USE.with_borrow(|wire| wire.as_ref()?.numbers.get(&self.port.kind()).copied());
        let number = number.ok_or_else(|| {
            ser::Error::custom(format_args!(
                "an address for `{}` is to cross between ranks, but the model does not `carry` those",
                std::any::type_name::<M>()
            ))
        })?;
        (self.id, number).serialize(serializer)
    }
}

impl<'de, M: 'static> Deserialize<'de> for Address<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (id, number) = <(EntityId, usize)>::deserialize(deserializer)?;
        let port = IN_USE
            .with_borrow(|wire| wire.as_ref()?.letters.get(number)?.port.downcast_ref().copied());
        Ok(Self { id, port: port.ok_or_else(|| de::Error::custom("an unknown kind of address"))? })
    }
}
