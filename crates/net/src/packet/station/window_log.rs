//! A congestion window over time, in bounded memory.

use gridweave_kernel::units::Bytes;
use gridweave_kernel::{Span, Time};
use serde::{Deserialize, Serialize};

const MOST_POINTS: usize = 512;

/// A congestion window over time, in at most 512 points that keep its peaks and troughs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WindowHistory {
    start: Time,
    /// Seconds since the start, and bytes.
    points: Vec<(f32, f32)>,
}

impl WindowHistory {
    /// The window at each time that was kept, in order.
    pub fn points(&self) -> impl ExactSizeIterator<Item = (Time, Bytes)> {
        self.points.iter().map(|&(secs, bytes)| {
            (self.start + Span::from_secs_f64(secs.into()), Bytes::new(bytes as u64))
        })
    }

    /// Whether it has no points.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }
}

#[derive(Clone)]
pub(super) struct WindowLog {
    history: WindowHistory,
    latest: f64,
    /// A window that grows is noted no more often than this.
    gap: Span,
    next_due: Time,
}

impl WindowLog {
    pub(super) fn new(start: Time, window: f64) -> Self {
        Self {
            history: WindowHistory { start, points: vec![(0.0, window as f32)] },
            latest: window,
            gap: Span::ZERO,
            next_due: start,
        }
    }

    #[inline]
    pub(super) fn observe(&mut self, now: Time, window: f64) {
        if window < self.latest {
            self.push(now, self.latest);
            self.push(now, window);
        } else if window > self.latest && now >= self.next_due {
            self.push(now, window);
        }
        self.latest = window;
    }

    pub(super) fn end(&mut self, now: Time) {
        self.push(now, self.latest);
    }

    pub(super) fn history(&self) -> WindowHistory {
        self.history.clone()
    }

    /// As [`history`](Self::history), for a flow that goes on.
    pub(super) fn history_until(&self, now: Time) -> WindowHistory {
        let mut copy = self.clone();
        copy.end(now);
        copy.history
    }

    fn push(&mut self, now: Time, window: f64) {
        let elapsed = now - self.history.start;
        if self.history.points.len() == MOST_POINTS {
            self.gap = elapsed / (MOST_POINTS as u64 / 4);
            self.thin_out();
        }
        self.history.points.push((elapsed.as_secs_f64() as f32, window as f32));
        self.next_due = now + self.gap;
    }

    /// Keeps the first point, and the lowest and highest within each `gap`.
    fn thin_out(&mut self) {
        let gap = self.gap.as_secs_f64() as f32;
        let slot = |point: &(f32, f32)| (point.0 / gap) as u32;
        let points = &mut self.history.points;
        let mut kept = vec![points[0]];
        for group in points[1..].chunk_by(|a, b| slot(a) == slot(b)) {
            let by_window = |a: &usize, b: &usize| group[*a].1.total_cmp(&group[*b].1);
            let lowest = (0..group.len()).min_by(by_window).unwrap_or(0);
            let highest = (0..group.len()).max_by(by_window).unwrap_or(0);
            kept.push(group[lowest.min(highest)]);
            kept.extend((lowest != highest).then(|| group[lowest.max(highest)]));
        }
        *points = kept;
    }
}
