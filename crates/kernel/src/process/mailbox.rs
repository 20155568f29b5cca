//! The messages that a process has not yet taken.

use std::collections::VecDeque;

pub(super) struct Mailbox<M> {
    /// A message that found the mailbox empty. It is nearly always taken at once, and so needs no
    /// memory elsewhere. Otherwise it is older than all of `messages`.
    first: Option<(u64, M)>,
    /// Oldest first, each with its number of arrival.
    messages: VecDeque<(u64, M)>,
    arrived: u64,
    /// The body asked for a message in its latest turn, and got none.
    pub(super) is_awaited: bool,
}

impl<M> Default for Mailbox<M> {
    fn default() -> Self {
        Self { first: None, messages: VecDeque::new(), arrived: 0, is_awaited: false }
    }
}

impl<M> Mailbox<M> {
    pub(super) fn len(&self) -> usize {
        self.messages.len() + usize::from(self.first.is_some())
    }

    #[inline]
    pub(super) fn push(&mut self, message: M) {
        self.arrived += 1;
        if self.len() == 0 {
            self.first = Some((self.arrived, message));
        } else {
            self.messages.push_back((self.arrived, message));
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<M> {
        let (_, message) = self.first.take().or_else(|| self.messages.pop_front())?;
        Some(message)
    }

    /// Takes the oldest match. `refused` remembers how far the search has come, so that a long
    /// wait looks at each message only once.
    pub(super) fn take_matching(
        &mut self,
        refused: &mut u64,
        mut matches: impl FnMut(&M) -> bool,
    ) -> Option<M> {
        if let Some(oldest) = self.first.take() {
            self.messages.push_front(oldest);
        }
        let first = self.messages.partition_point(|(number, _)| number <= refused);
        let found = self.messages.range(first..).position(|(_, message)| matches(message));
        *refused = self.arrived;
        let (_, message) = self.messages.remove(first + found?)?;
        Some(message)
    }
}
