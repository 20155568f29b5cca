//! What can hold a flow back.

use std::ops::{Index, IndexMut};

use crate::sharing::lists::slot;
use crate::sharing::{ChannelId, FlowId};

/// A channel, or a cap, which acts as a channel that its flow has to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Limit {
    Channel(ChannelId),
    Cap(FlowId),
}

/// A value for each limit, which comes into being when it is first written.
#[derive(Debug, Default)]
pub(super) struct PerLimit<T> {
    channels: Vec<T>,
    caps: Vec<T>,
}

impl<T> Index<Limit> for PerLimit<T> {
    type Output = T;
    fn index(&self, limit: Limit) -> &T {
        match limit {
            Limit::Channel(id) => &self.channels[id.0 as usize],
            Limit::Cap(id) => &self.caps[id.0 as usize],
        }
    }
}

impl<T: Default> IndexMut<Limit> for PerLimit<T> {
    fn index_mut(&mut self, limit: Limit) -> &mut T {
        match limit {
            Limit::Channel(id) => slot(&mut self.channels, id.0),
            Limit::Cap(id) => slot(&mut self.caps, id.0),
        }
    }
}
