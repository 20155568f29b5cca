//! What entities tell an observer, without an event.

use std::any::Any;

use crate::{EntityId, Time};

/// Something that an entity has [noted](crate::Context::note).
#[derive(Debug)]
#[non_exhaustive]
pub struct Note {
    /// When it was noted.
    pub time: Time,
    /// Who noted it.
    pub entity: EntityId,
    /// What was noted. Downcast it to the types that you know.
    pub content: Box<dyn Any + Send>,
}
