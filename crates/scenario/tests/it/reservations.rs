//! `[[reservation]]`.

use crate::harness::Case;

/// On four PEs, and starting with `r`: three of them from 100 to 200 s.
fn reserving(more: &str, jobs: &str) -> Case {
    let keys = format!(
        "pes = 4\n[[reservation]]\nname = 'r'\nresource = 'c'
        pes = 3\nstart = 100\nduration = 100\n{more}"
    );
    Case::cluster(&keys, &format!("id,submit,runtime,pes,reservation\n{jobs}"))
}

#[test]
fn its_jobs_run_inside_it_and_others_keep_out() {
    let results = reserving("", "a,0,50,3,r\nb,0,80,3,r\nc,0,1,4,r\nd,0,150,2,\ne,300,1,1,r").run();
    assert_eq!(
        results.jobs("status start finish"),
        ["done 100 150", "killed 150 200", "rejected - -", "done 200 350", "rejected - -"]
    );
}

#[test]
fn it_may_be_named_for_a_whole_file() {
    let results = reserving("", "a,0,50,1,").run_with("jobs.reservation", "r");
    assert_eq!(results.jobs("start"), ["100"]);
}

#[test]
fn a_clash_is_rejected_unless_it_is_flexible() {
    let case =
        reserving("[[reservation]]\nname = 's'\npes = 2\nstart = 150\nduration = 10", "a,0,5,1,s");
    let columns = "id status start finish free_pes";

    let rigid = case.run();
    assert_eq!(
        rigid.rows("reservations.csv", columns),
        ["r booked 100 200 4", "s rejected 150 160 1"]
    );
    assert_eq!(rigid.jobs("status"), ["rejected"]);
    assert_eq!(
        rigid.summary.warnings,
        ["1 of 2 reservations were rejected; reservations.csv says why"]
    );

    let flexible = case.run_with("reservation.s.flexible", "true");
    assert_eq!(flexible.rows("reservations.csv", columns)[1], "s booked 200 210 1");
    assert_eq!(flexible.jobs("start"), ["200"]);
}

#[test]
fn it_takes_jobs_from_the_instant_of_its_booking() {
    let case = reserving("book_at = 50", "a,49,1,1,r\nb,50,1,1,r");
    assert_eq!(case.run().jobs("status start"), ["rejected -", "done 100"]);
    assert_eq!(case.run_with("until", "49").rows("reservations.csv", "status"), ["unfinished"]);
}

#[test]
fn cancelling_it_cancels_its_jobs_and_frees_its_pes() {
    let results = reserving("cancel_at = 120", "a,0,50,1,r\nb,0,500,4,").run();
    assert_eq!(results.jobs("status start finish"), ["cancelled 100 120", "done 120 620"]);
    assert_eq!(results.rows("reservations.csv", "status"), ["cancelled"]);
}
