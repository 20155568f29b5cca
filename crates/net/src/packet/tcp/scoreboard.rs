//! What a sender knows of its unacknowledged segments, by RFC 6675.
//!
//! An acknowledgement costs time only for the segments that it brings news of.

use std::collections::VecDeque;
use std::ops::Range;

use gridweave_kernel::Time;

use crate::packet::ranges::Ranges;

/// A segment is lost once so many later ones have arrived.
const DUPLICATE_THRESHOLD: usize = 3;

struct Sent {
    at: Time,
    end: u64,
    is_sacked: bool,
    /// Whether a retransmission of it is thought to be under way.
    is_resent: bool,
    /// Its acknowledgement then says nothing of the round trip.
    was_ever_resent: bool,
}

/// What an acknowledgement told.
#[derive(Default)]
pub(super) struct News {
    pub(super) segments: usize,
    /// Those of them that were not known to have arrived.
    pub(super) fresh: usize,
    /// When a segment was sent whose round trip this measures.
    pub(super) sent_at: Option<Time>,
}

#[derive(Default)]
pub(super) struct Scoreboard {
    sent: VecDeque<Sent>,
    acked: u64,
    blocks: Ranges,
    sacked: usize,
    lost: usize,
    resent: usize,
    /// Each segment before this index is either selectively acknowledged or lost.
    judged: usize,
    sacked_past_judged: usize,
    /// No segment before this index needs resending.
    resend_from: usize,
}

impl Scoreboard {
    /// The first position that is not acknowledged.
    #[inline]
    pub(super) fn acked(&self) -> u64 {
        self.acked
    }

    #[inline]
    pub(super) fn outstanding(&self) -> usize {
        self.sent.len()
    }

    /// The RFC's `pipe`.
    #[inline]
    pub(super) fn in_flight(&self) -> usize {
        self.sent.len() - self.sacked - self.lost + self.resent
    }

    #[inline]
    pub(super) fn has_losses(&self) -> bool {
        self.lost > 0
    }

    #[inline]
    pub(super) fn push(&mut self, end: u64, at: Time) {
        self.sent.push_back(Sent {
            at,
            end,
            is_sacked: false,
            is_resent: false,
            was_ever_resent: false,
        });
    }

    /// Takes in that everything before `ack` has arrived.
    #[inline]
    pub(super) fn acknowledge(&mut self, ack: u64) -> News {
        let (mut news, mut is_ambiguous) = (News::default(), false);
        while let Some(sent) = self.sent.pop_front_if(|sent| sent.end <= ack) {
            let was_judged = news.segments < self.judged;
            if sent.is_sacked {
                self.sacked -= 1;
                self.sacked_past_judged -= usize::from(!was_judged);
            } else {
                self.lost -= usize::from(was_judged);
                self.resent -= usize::from(sent.is_resent);
                news.fresh += 1;
                is_ambiguous |= sent.was_ever_resent;
                news.sent_at.get_or_insert(sent.at);
            }
            self.acked = sent.end;
            news.segments += 1;
        }
        self.judged = self.judged.saturating_sub(news.segments);
        self.resend_from = self.resend_from.saturating_sub(news.segments);
        self.blocks.take_run_from(self.acked);
        News { sent_at: news.sent_at.filter(|_| !is_ambiguous), ..news }
    }

    /// Takes in that these ranges have arrived, and judges what is lost.
    pub(super) fn select(&mut self, blocks: &[Range<u64>]) -> News {
        let mut news = News::default();
        for block in blocks.iter().filter(|block| block.start > self.acked) {
            self.blocks.insert(block.clone(), |part| {
                let first = self.sent.partition_point(|sent| sent.end <= part.start);
                let covered = self.sent.range_mut(first..).take_while(|sent| sent.end <= part.end);
                for (index, sent) in (first..).zip(covered) {
                    sent.is_sacked = true;
                    self.sacked += 1;
                    self.resent -= usize::from(sent.is_resent);
                    if index < self.judged {
                        self.lost -= 1;
                    } else {
                        self.sacked_past_judged += 1;
                    }
                    news.segments += 1;
                    if !sent.was_ever_resent {
                        news.sent_at = news.sent_at.max(Some(sent.at));
                    }
                }
            });
        }
        while self.sacked_past_judged >= DUPLICATE_THRESHOLD {
            if self.sent[self.judged].is_sacked {
                self.sacked_past_judged -= 1;
            } else {
                self.lost += 1;
            }
            self.judged += 1;
        }
        news
    }

    /// After a timeout, all that is not known to have arrived is lost, retransmissions too.
    pub(super) fn lose_all(&mut self) {
        self.sent.iter_mut().for_each(|sent| sent.is_resent = false);
        (self.judged, self.sacked_past_judged) = (self.sent.len(), 0);
        (self.lost, self.resent, self.resend_from) = (self.sent.len() - self.sacked, 0, 0);
    }

    /// The first lost segment that has not been resent, which now counts as resent.
    #[inline]
    pub(super) fn resend_lost(&mut self) -> Option<Range<u64>> {
        if self.has_losses() { self.resend_before(self.judged) } else { None }
    }

    /// The same for segments that a later one has overtaken, but too few to prove a loss.
    pub(super) fn resend_overtaken(&mut self) -> Option<Range<u64>> {
        let highest = self.blocks.end();
        self.resend_before(self.sent.partition_point(|sent| sent.end < highest))
    }

    fn resend_before(&mut self, bound: usize) -> Option<Range<u64>> {
        while self.resend_from < bound {
            let index = self.resend_from;
            self.resend_from += 1;
            let start = index.checked_sub(1).map_or(self.acked, |before| self.sent[before].end);
            let sent = &mut self.sent[index];
            if !sent.is_sacked && !sent.is_resent {
                (sent.is_resent, sent.was_ever_resent) = (true, true);
                self.resent += 1;
                return Some(start..sent.end);
            }
        }
        None
    }
}
