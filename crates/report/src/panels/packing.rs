//! Gives jobs rows of a Gantt chart. A run counts PEs and does not number them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

/// The rows of one resource. There are more on top if its jobs overlap beyond its PEs.
#[derive(Default)]
pub(super) struct Rows {
    /// The ends of the free ranges, by their starts.
    free: BTreeMap<u64, u64>,
    /// When each taken range is given back, as bits, which order like the times themselves.
    taken: BinaryHeap<Reverse<(u64, u64, u64)>>,
    all: u64,
    pub(super) highest_used: u64,
}

impl Rows {
    pub(super) fn new(pes: u64) -> Self {
        Self { free: BTreeMap::from([(0, pes)]), all: pes, ..Self::default() }
    }

    /// Takes `count` rows, in one piece if it can. Calls come in order of `start`.
    pub(super) fn take(&mut self, start: f64, finish: f64, mut count: u64) -> Vec<Range<u64>> {
        while let Some(&Reverse((until, from, to))) = self.taken.peek()
            && until <= start.to_bits()
        {
            self.taken.pop();
            self.release(from, to);
        }
        let mut pieces = Vec::new();
        while count > 0 {
            let fitting = self.free.iter().find(|&(from, to)| to - from >= count);
            let Some((&from, &end)) = fitting.or(self.free.first_key_value()) else {
                self.release(self.all, self.all + count);
                self.all += count;
                continue;
            };
            let to = end.min(from + count);
            self.free.remove(&from);
            self.free.extend((to < end).then_some((to, end)));
            self.taken.push(Reverse((finish.to_bits(), from, to)));
            self.highest_used = self.highest_used.max(to);
            count -= to - from;
            pieces.push(from..to);
        }
        pieces
    }

    fn release(&mut self, from: u64, to: u64) {
        let to = self.free.remove(&to).unwrap_or(to);
        let before = self.free.range(..from).next_back().filter(|before| *before.1 == from);
        self.free.insert(before.map_or(from, |before| *before.0), to);
    }
}

#[cfg(test)]
mod tests {
    use super::Rows;

    #[test]
    fn jobs_get_their_rows_and_share_none_and_add_none_needlessly() {
        let (mut rows, mut busy_until, mut most) = (Rows::new(8), [0; 200], 0);
        for start in 0..500_u32 {
            let (finish, count) = (start + 1 + start * 7 % 11, 1 + u64::from(start * 5 % 9));
            let pieces = rows.take(start.into(), finish.into(), count);
            assert_eq!(pieces.iter().map(|piece| piece.end - piece.start).sum::<u64>(), count);
            for row in pieces.into_iter().flatten() {
                assert!(std::mem::replace(&mut busy_until[row as usize], finish) <= start);
            }
            most = most.max(busy_until.iter().filter(|&&until| until > start).count());
        }
        assert_eq!(rows.highest_used, most as u64);
    }
}
