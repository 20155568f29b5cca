//! The command, as a user runs it.

mod check;
mod harness;
mod new;
mod route;
mod run;
mod study;
#[cfg(unix)]
mod unix;
