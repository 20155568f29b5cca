//! Sweeps over ranks.

use std::ops::ControlFlow;

use gridweave_scenario::ErrorKind;

use super::{AXES, all_in, finish, random, sweep};
use crate::harness::on_ranks;

#[test]
fn ranks_give_the_bytes_of_one_process_and_resume_where_they_were_stopped() {
    let case = random();
    finish(&sweep(&case, &AXES, 50), &case.path("one")).unwrap();
    for stops in [true, false] {
        let mut reused = on_ranks(3, |ranks| {
            let sweep = sweep(&case, &AXES, 50).on_ranks(ranks).unwrap();
            if ranks.rank() > 0 {
                // Rank 0 need not wait for the answer of one that it has stopped.
                assert!(sweep.serve().is_ok() || stops);
                return 0;
            }
            if !stops {
                return finish(&sweep, &case.path("many")).unwrap().1.reused;
            }
            let mut folder = sweep.begin(case.path("many")).unwrap();
            let watch = |it: super::SweepProgress| {
                if it.ended < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            let outcome = sweep.run_into(&mut folder, watch);
            assert!(outcome.err().is_none_or(|error| error.kind() == ErrorKind::Interrupted));
            0
        });
        assert_eq!(reused.remove(0) >= 5, !stops);
    }
    assert!(all_in(&case.path("many")) == all_in(&case.path("one")));
}

#[test]
fn ranks_with_different_designs_are_refused() {
    let case = random();
    let refused =
        on_ranks(2, |ranks| sweep(&case, &AXES[ranks.rank()..], 1).on_ranks(ranks).is_err());
    assert_eq!(refused, [true; 2]);
}
