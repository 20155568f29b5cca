//! The command, as a user runs it.

mod check;
mod completions;
mod events;
mod harness;
mod internet;
mod new;
mod parallel;
mod route;
mod run;
mod schema;
mod small_examples;
mod study;
#[cfg(unix)]
mod unix;
