//! The command, as a user runs it.

mod check;
mod harness;
mod new;
mod route;
mod run;
#[cfg(unix)]
mod unix;
