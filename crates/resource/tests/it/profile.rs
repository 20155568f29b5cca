//! The step function that schedulers plan with, against an array of seconds.

use gridweave_resource::schedule::{Bookmark, Profile};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::harness::{at, secs};

const PES: u32 = 8;

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_profile_matches_an_array(
        changes in vec((any::<bool>(), 0..6_u32, 0..30_u32, 0..15_u32), 0..40),
        (pes, duration) in (1..=PES + 1, 1..20_u32),
    ) {
        let (mut profile, mut levels) = (Profile::new(PES), [i64::from(PES); 130]);
        for (now, (takes, amount, delay, length)) in (0..).zip(changes) {
            profile.forget_before(at(now));
            let (start, change) = (now + delay, if takes { Profile::take } else { Profile::give_back });
            change(&mut profile, amount, at(start), secs(length));
            for level in &mut levels[start as usize..][..length as usize] {
                *level += i64::from(amount) * if takes { -1 } else { 1 };
            }
            for second in now..100 {
                prop_assert_eq!(i64::from(profile.free_at(at(second))), levels[second as usize].max(0));
            }
            let is_free = |from, to| (from..to).all(|s: u32| levels[s as usize] >= pes.into());
            let first = (now..100).find(|&from| is_free(from, from + duration));
            prop_assert_eq!(profile.earliest(pes, at(now), secs(duration)), first.map(at));
            let earlier = (now..start).find(|&from| is_free(from, start.min(from + duration)));
            let found = profile.earliest_before(pes, at(now), secs(duration), at(start));
            prop_assert_eq!(found, earlier.map(at));
        }
    }

    #[test]
    fn a_move_is_a_search_and_two_edits(
        jobs in vec((1..=PES / 2, 2..400_u32, 1..12_u32), 0..100),
    ) {
        let (mut moved, now) = (Profile::new(PES), at(1));
        for &(pes, start, length) in &jobs {
            moved.take(pes, at(start), secs(length));
        }
        let mut edited = moved.clone();
        for (pes, start, length) in jobs {
            let (start, length) = (at(start), secs(length));
            let earlier = edited.earliest_before(pes, now, length, start);
            if let Some(earlier) = earlier {
                edited.give_back(pes, start, length);
                edited.take(pes, earlier, length);
            }
            let found = moved.move_earlier(pes, now, length, start, &mut Bookmark::default());
            prop_assert_eq!(found, earlier);
        }
        for time in (1..420).map(at) {
            prop_assert_eq!(moved.free_at(time), edited.free_at(time));
        }
    }
}
