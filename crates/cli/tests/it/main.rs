//! The command, as a user runs it.

mod check;
mod completions;
mod events;
mod harness;
mod internet;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod live;
mod manual;
mod new;
mod parallel;
mod route;
mod run;
mod schema;
mod small_examples;
mod stored;
mod study;
#[cfg(unix)]
mod unix;
