//! Lists that only one kind of number can index.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use crate::sharing::{ChannelId, FlowId};

/// A channel or a cap, and also the group of flows that it holds back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct LimitId(u32);

/// The flows of one group that pass one other limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct EdgeId(u32);

/// The number of a row in a [`Table`].
pub(super) trait Id: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! impl_id {
    ($($name:ident),*) => {$(
        impl Id for $name {
            fn from_index(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

impl_id!(ChannelId, FlowId, LimitId, EdgeId);

/// A `T` for each `I`. Rows are reused and never dropped, so their buffers are too.
#[derive(Debug)]
pub(super) struct Table<I, T> {
    rows: Vec<T>,
    id: PhantomData<I>,
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self { rows: Vec::new(), id: PhantomData }
    }
}

impl<I: Id, T> Table<I, T> {
    pub(super) fn push(&mut self, row: T) -> I {
        self.rows.push(row);
        I::from_index(self.rows.len() - 1)
    }

    /// The row of `id`, after growing the table to hold it.
    #[inline]
    pub(super) fn reach(&mut self, id: I) -> &mut T
    where
        T: Default,
    {
        if id.index() >= self.rows.len() {
            self.grow(id.index() + 1);
        }
        &mut self[id]
    }

    #[cold]
    fn grow(&mut self, len: usize)
    where
        T: Default,
    {
        self.rows.resize_with(len, T::default);
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.rows[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.rows[id.index()]
    }
}
