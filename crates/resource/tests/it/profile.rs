//! The step function that schedulers plan with, against an array of seconds.

use gridweave_resource::schedule::Profile;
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
}
