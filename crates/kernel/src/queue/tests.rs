use std::collections::BTreeSet;

use super::Queue;
use crate::address::Serial;
use crate::event::Moment;
use crate::random::Stream;
use crate::{Span, Time};

/// Drives the queue and an ordered set alike, through bursts, lulls and every scale of delay.
#[test]
fn pops_in_the_order_of_a_sorted_set() {
    for seed in 0..40 {
        let mut random = Stream::new(seed, "queue");
        let (mut queue, mut reference) = (Queue::default(), BTreeSet::new());
        let mut serials: Vec<_> = (0..5).map(Serial::first_of).collect();
        let mut now = Moment::default();
        for _ in 0..60 {
            let (scale, spread) = (random.below(70), random.below(20));
            let push_share = random.unit();
            let length_bits = random.below(13);
            for _ in 0..random.below(2 << length_bits) {
                if random.chance(push_share) {
                    let delay = u128::from(random.below(1 << spread)) << (scale * random.below(2));
                    let due = match Span::from_picos(delay >> 4) {
                        Span::ZERO => now.deeper(),
                        delay => Moment::opening(now.time() + delay),
                    };
                    let serial = serials[random.below(5) as usize].advance();
                    queue.push(due, serial, 0);
                    reference.insert((due, serial));
                    continue;
                }
                let bound = now.time() + Span::from_picos(1 << random.below(90));
                let due = reference.first().is_some_and(|(due, _)| due.time() <= bound);
                let expected = if due { reference.pop_first() } else { None };
                assert_eq!(queue.has_until(bound).then(|| queue.pop().key()), expected);
                now = match expected {
                    Some((due, _)) => due,
                    None if reference.is_empty() => now,
                    None => Moment::opening(bound),
                };
            }
            if random.chance(0.2) {
                queue.retain(|event| event.due.picos() % 3 != 0);
                reference.retain(|(due, _)| due.picos() % 3 != 0);
            }
            assert_eq!(queue.len(), reference.len());
        }
        let rest = std::iter::from_fn(|| queue.has_until(Time::NEVER).then(|| queue.pop().key()));
        assert!(rest.eq(reference));
    }
}
